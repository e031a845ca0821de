"""A station's assessment as one HTML file."""

from datetime import date
from pathlib import Path

from solarlake.api.arguments import one_of
from solarlake.api.assessment import assess
from solarlake.api.homes import PathLike, is_as_last_run
from solarlake.api.typical_years import TypicalYear, tmy
from solarlake.dashboards.data.encoding import write_file
from solarlake.dashboards.report.facts import gather
from solarlake.dashboards.report.language import LANGUAGES, Language
from solarlake.dashboards.report.page import render
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store


def report(station_id: str, out: PathLike, *, language: str = "en", home: PathLike | None = None) -> Path:
    """Write a station's assessment as one self-contained HTML file, which prints on A4.

    Args:
        station_id: As in the table `stations`.
        out: The file to write or replace, ending in .html.
        language: en or es.
        home: The warehouse's folder; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        The file's path.

    Raises:
        SolarlakeError: There is no such station, it has too little for an answer, the settings were changed after
            the last run, or the file cannot be written.
    """
    one_of("language", language, LANGUAGES)
    path = Path(out).expanduser()
    if path.suffix.lower() not in (".html", ".htm"):
        raise WrongCall(f"{path} must end in .html. For a PDF, print that file from a browser.")
    assess(station_id, home=home)  # says what is lacking, if there is no answer
    store = Store(Home.find(home))
    _require_settings_applied(store)
    facts = gather(store, station_id)
    page = render(facts, _typical_year(station_id, home), Language(language), date.today())
    try:
        write_file(path, page)
    except OSError as error:
        raise SolarlakeError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    return path


def _require_settings_applied(store: Store) -> None:
    """The report lists the analyst's corrections from the settings, so its figures must have been made with them.

    Times alone would refuse an edited comment for ever, and the run's mark alone would refuse a run made in Dagster.
    """
    settings = store.home.settings
    is_newer = settings.exists() and settings.stat().st_mtime > store.home.manifest.stat().st_mtime
    if is_newer and not is_as_last_run(store):
        raise SolarlakeError(
            f"{settings} was changed after the last run, so the figures may not follow it. Run `solarlake run` first."
        )


def _typical_year(station_id: str, home: PathLike | None) -> TypicalYear | None:
    try:
        return tmy(station_id, home=home)
    except SolarlakeError:
        return None
