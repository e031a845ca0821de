"""The report's HTML, from a site's facts."""

from datetime import date
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from solarlake.dashboards.report.charts import bar_chart
from solarlake.dashboards.report.facts import Facts
from solarlake.dashboards.report.language import Language
from solarlake.warehouse.assessment.budget import PARTS
from solarlake.warehouse.assessment.filling import ORIGINS
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.solar.recommended import HEADLINE
from solarlake.warehouse.stats.adaptation import LEAST_MONTHS, METHODS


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
        sources=sources,
        has_ground=any(each in GROUND for each in sources),
        has_satellite=any(each not in GROUND for each in sources),
        today=today,
        version=version("solarlake"),
        HEADLINE=HEADLINE,
        LEAST_MONTHS=LEAST_MONTHS,
        METHODS=METHODS,
        ORIGINS=ORIGINS,
        PARTS=PARTS,
    )
