"""What `spectrum` prints and writes."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from solarlake.cli.output import print_table, say
from solarlake.warehouse import export
from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.solar.spectrum import astm_g173, band_totals


def _time_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime) else value


def _totals_by_band(spectra: dict[str, pl.DataFrame], reference: tuple[Floats, Floats]) -> pl.DataFrame:
    """Return W/m² in each band and in all: a row for each part of each spectrum, and one for the reference."""
    totals = [
        {"spectrum": f"{label}, {part}"}
        | band_totals(frame["wavelength_nm"].to_numpy(), frame[f"{part}_w_m2_nm"].to_numpy())
        for label, frame in spectra.items()
        for part in ("direct", "diffuse", "total")
    ]
    bands = pl.DataFrame([*totals, {"spectrum": "ASTM G173, global on 37°"} | band_totals(*reference)])
    values = pl.exclude("spectrum")
    return bands.with_columns(all=pl.sum_horizontal(values)).with_columns(values.round(1))


def show(
    spectra: dict[Any, pl.DataFrame], swept: str | None, inputs: dict[str, Any], out: Path | None, as_json: bool
) -> None:
    """Print the spectra's totals by band, or their rows as JSON, and write them to `out` if it is given.

    `swept` names the input that varies, and `spectra` maps each of its values to a spectrum. With no sweep, `swept`
    is None and there is one spectrum. `inputs` are written beside the rows in a .csv or .xlsx.
    """
    labelled = {f"{swept} {_time_as_text(value)}" if swept else "clear sky": frame for value, frame in spectra.items()}
    rows = pl.concat(
        frame.with_columns(pl.lit(_time_as_text(value)).alias(swept)) if swept else frame
        for value, frame in spectra.items()
    )
    reference = astm_g173()
    bands = _totals_by_band(labelled, reference)
    if not rows["total_w_m2_nm"].sum():
        say("The sun is down at that time and place.")

    if out:
        stated = {name: _time_as_text(value) for name, value in inputs.items() if name != swept and value is not None}
        table = rows.with_columns(astm_g173_w_m2_nm=np.interp(rows["wavelength_nm"], *reference))
        match out.suffix.lower():
            case ".csv":
                export.write_file(table.with_columns(pl.lit(value).alias(name) for name, value in stated.items()), out)
            case ".xlsx":
                export.write_workbook({"spectrum": table, "totals_w_m2": bands, "inputs": pl.DataFrame([stated])}, out)
            case ".html":
                from solarlake.dashboards.figures import spectrum_figure, write_figure

                write_figure(spectrum_figure(labelled), out)
            case _:
                raise WrongCall(f"Cannot tell how to write {out}. End its name with .csv, .xlsx or .html.")
    if as_json:
        print(export.to_json(rows))
    else:
        print_table(bands, "W/m² on the plane: ultraviolet 300–400 nm, visible to 700 nm, infrared to 4,000 nm\n")
