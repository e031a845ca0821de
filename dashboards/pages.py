"""Writes the static site. Data is in scripts, not JSON, because pages opened from disk may load nothing else."""

from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader

from solarlake.dashboards.data import all_stations, per_station, site_page
from solarlake.dashboards.data.encoding import write_file
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store

_STATIC = Path(__file__).parent / "static"


@dataclass(frozen=True)
class Page:
    """`static/<name>.js` draws it, from the files in `data/` that it names."""

    name: str
    title: str
    lead: str
    data: tuple[str, ...] = ()
    scripts: tuple[str, ...] = ()


PAGES = (
    Page(
        "index",
        "Overview",
        "Where the sun is good, which source to believe, and which sensor to doubt.",
        ("outlines", "scores", "headline"),
        ("geo",),
    ),
    Page("maps", "Maps", "Annual irradiation between the stations, by kriging.", ("outlines", "maps"), ("geo",)),
    Page("compare", "Compare", "Any stations and sources, side by side. The address of this page holds your choice."),
    Page("station", "Station", "All that is known of one station.", scripts=("answer", "levels")),
    Page(
        "sources",
        "Sources",
        "How far each database and method is from the ground, and from the others.",
        ("scores", "errors", "headline"),
    ),
    Page(
        "kd-kt",
        "Kd–Kt",
        "The diffuse fraction against the clearness index: measured, published and fitted.",
        ("correlations", "published"),
    ),
    Page(
        "site", "Site", "What a panel receives: tilted planes, shade, terrain and the spectrum.", ("site", "published")
    ),
    Page(
        "quality",
        "Quality",
        "What became of every file, which values were flagged, and which sensors look wrong.",
        ("quality",),
    ),
)


def render_site(store: Store) -> int:
    """Bring the site up to date. Returns how many stations had to be rendered."""
    site = store.home.site
    version = key_of(store.manifest.marks.get("catalogue"), store.manifest.marks.get("terrain"))
    if store.manifest.marks.get("site") == version and (site / "index.html").exists():
        return 0
    store.require_current([*all_stations.READS, *site_page.READS, *per_station.READS])
    is_there = all((site / name).exists() for name in ("static/plotly.min.js", "data/published.js"))
    if store.manifest.marks.get("static") != key_of() or not is_there:
        from plotly.offline import get_plotlyjs

        from solarlake.dashboards.data.published import write_published

        write_published(site / "data" / "published.js")
        write_file(site / "static" / "plotly.min.js", get_plotlyjs())
        for path in _STATIC.iterdir():
            write_file(site / "static" / path.name, path.read_text(encoding="utf-8"))

    files, rendered = per_station.write_stations(store)
    all_stations.write_shared(store, files)
    site_page.write_site_data(store)
    template = Environment(loader=PackageLoader("solarlake.dashboards"), autoescape=True).get_template("page.html")
    template.environment.policies["json.dumps_kwargs"] = {"sort_keys": False}
    sources = {
        each.name: {"label": each.label, "colour": each.colour, "credit": each.credit, "ground": each.is_ground}
        for each in sorted(PROVIDERS.values(), key=lambda provider: not provider.is_ground)
    }
    for page in reversed(PAGES):  # index.html last: its presence says that the site is whole
        html = template.render(page=page, pages=PAGES, sources=sources, version=version, code=key_of())
        write_file(site / f"{page.name}.html", html)
    per_station.remove_others(store, files)
    store.manifest.marks |= {"site": version, "static": key_of()}
    store.commit()
    return rendered
