"""The report's HTML, from a site's facts."""

from datetime import date
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from solarlake.dashboards.report.charts import BarChart, bar_chart
from solarlake.dashboards.report.facts import MOST_DAYS_LACKING, Facts, Rows
from solarlake.dashboards.report.language import Language
from solarlake.warehouse.assessment.budget import PARTS
from solarlake.warehouse.assessment.filling import ORIGINS
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.solar.recommended import HEADLINE
from solarlake.warehouse.stats.adaptation import LEAST_MONTHS, METHODS

#: A longer list of files goes to an annex, so that it does not stand between the answer and the findings.
_MOST_FILES_IN_PLACE = 8
_LEAST_YEARS_DRAWN = 3


def render(facts: Facts, typical_year: object | None, language: Language, today: date) -> str:
    """One page that needs no other file and no script. `typical_year` is what `solarlake.tmy` gave, if anything."""
    templates = Environment(
        loader=PackageLoader("solarlake.dashboards.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sources = sorted({each["source"] for each in facts.datasets})
    return templates.get_template("report.html").render(
        vars(facts),
        typical_year=typical_year,
        language=language,
        say=language.say,
        number=language.number,
        percent=language.percent,
        day=language.day,
        bar_chart=bar_chart,
        yearly_chart=_yearly_chart(facts.years),
        sources=sources,
        has_ground=any(each in GROUND for each in sources),
        has_satellite=any(each not in GROUND for each in sources),
        has_annex=len(facts.files) > _MOST_FILES_IN_PLACE,
        is_dni_modelled="model" in facts.budget.get("dni", {}) or "modelled" in facts.origins["dni"],
        footer=_css_text(f"{facts.station['name'][:70]} · {language.day(today)}"),
        today=today,
        version=version("solarlake"),
        HEADLINE=HEADLINE,
        LEAST_MONTHS=LEAST_MONTHS,
        METHODS=METHODS,
        MOST_DAYS_LACKING=MOST_DAYS_LACKING,
        ORIGINS=(*ORIGINS, "none"),
        PARTS=PARTS,
    )


def _yearly_chart(years: Rows) -> BarChart | None:
    """Every year from the first to the last has its place. With fewer than three to draw there is no chart."""
    drawn = {each["year"]: each for each in years if each["is_drawn"]}
    if len(drawn) < _LEAST_YEARS_DRAWN:
        return None
    span = range(years[0]["year"], years[-1]["year"] + 1)
    rows = [drawn.get(year, {}) for year in span]
    totals = {variable: [row.get(variable) for row in rows] for variable in ("ghi", "dni")}
    return bar_chart([str(year) for year in span], totals, [row.get("is_whole", False) for row in rows])


def _css_text(text: str) -> str:
    """Return the inside of a CSS string. Every character is escaped, so none can end the string or its element."""
    return "".join(f"\\{ord(each):06x}" for each in " ".join(text.split()))
