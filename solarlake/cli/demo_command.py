"""The command `demo`: the built-in study, and on request a synthetic site."""

import textwrap
from typing import Annotated

import typer

from solarlake.cli.options import HomeOption

app = typer.Typer()

_SCORES = """
    SELECT estimate, n AS stations, round(mbe_pct, 1) AS "MBE %", round(rmse_pct, 1) AS "RMSE %", round(r, 2) AS r
    FROM source_scores
    WHERE network = 'all' AND variable = 'dni' AND period = 'year' AND reference = 'ground' AND basis = 'normals'
    ORDER BY rmse_pct
"""
_STUDY_CAVEAT = (
    "The study measures DNI at ten stations. The model for Spain was chosen on AEMET's nine; the tenth, Villalba de "
    "los Alcores, has no satellite figures. The measurements cover other years than the satellite databases."
)


@app.command()
def demo(
    site: Annotated[
        bool, typer.Option("--site", help="Also assess a synthetic site, and write its report and typical year.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Load the built-in study of 68 Spanish stations, and run."""
    from solarlake.api import homes
    from solarlake.cli import output
    from solarlake.dashboards import headline
    from solarlake.warehouse.progress import showing
    from solarlake.warehouse.store.home import Home

    found, files = Home.find(home), list(homes.STUDY)
    folder = found.root / "demo"
    if site:
        from solarlake.cli import demo_site
        from solarlake.study import synthetic_site

        invented = synthetic_site.generate()
        files += invented.write(folder)
    with showing():
        report = homes.run(files, home=home)
    for line in output.batch_lines(report.problems, most=5):
        output.say(line)
    output.print_table(homes.query(_SCORES, home=home), "Annual DNI against this warehouse's measured stations\n")
    for paragraph in (_STUDY_CAVEAT, headline.SENTENCE):
        print(f"\n{textwrap.fill(paragraph, 100)}")
    print("\nData: García Segura (Universidad de Valladolid, 2016), from SIAR, AEMET and CIBA.")
    print(f"Dashboard: {found.site / 'index.html'}")
    if site:
        demo_site.print_findings(found.root)
        demo_site.print_answer(invented, found.root)
        demo_site.write_deliverables(folder, found.root)
