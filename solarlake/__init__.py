"""A warehouse for solar irradiance. The names here are the whole public API; see docs/commands.md."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

# In a checkout, `warehouse` and its siblings lie beside this folder. Once installed, they lie inside it.
if not (Path(__file__).parent / "warehouse").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

from solarlake.warehouse.errors import SolarlakeError

if TYPE_CHECKING:
    from solarlake.api.annual_dni import DniEstimate, MappedDni, estimate_dni, map_dni
    from solarlake.api.assessment import Assessment, assess
    from solarlake.api.files import read
    from solarlake.api.homes import Batch, RunReport, forget, query, release, run
    from solarlake.api.layouts import LayoutProposal, layout
    from solarlake.api.reports import report
    from solarlake.api.spectra import spectrum
    from solarlake.api.terrain_maps import terrain
    from solarlake.api.tilted_planes import TiltEstimate, tilt
    from solarlake.api.typical_years import TypicalYear, tmy

__all__ = [
    "Assessment",
    "Batch",
    "DniEstimate",
    "LayoutProposal",
    "MappedDni",
    "RunReport",
    "SolarlakeError",
    "TiltEstimate",
    "TypicalYear",
    "assess",
    "estimate_dni",
    "forget",
    "layout",
    "map_dni",
    "query",
    "read",
    "release",
    "report",
    "run",
    "spectrum",
    "terrain",
    "tilt",
    "tmy",
]


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line starts quickly."""
    if name == "definitions":
        return import_module("solarlake.definitions")
    if name in __all__:
        for module in (
            "homes",
            "files",
            "annual_dni",
            "tilted_planes",
            "terrain_maps",
            "spectra",
            "layouts",
            "assessment",
            "typical_years",
            "reports",
        ):
            if found := getattr(import_module(f"solarlake.api.{module}"), name, None):
                return found
    raise AttributeError(f"module 'solarlake' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
