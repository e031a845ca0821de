"""What `spectrum` prints and writes."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from solarlake.cli.output import print_table, say
from solarlake.warehouse import export
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.solar.spectrum import astm_g173, band_totals


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime) else value


def show(
    spectra: dict[Any, pl.DataFrame], swept: str | None, inputs: dict[str, Any], out: Path | None, as_json: bool
) -> None:
    """`spectra` has one for each value of the input `swept`."""
    labelled = {f"{swept} {_plain(value)}" if swept else "clear sky": frame for value, frame in spectra.items()}
    rows = pl.concat(
        frame.with_columns(pl.lit(_plain(value)).alias(swept)) if swept else frame for value, frame in spectra.items()
    )
    reference = astm_g173()
    totals = [
        {"spectrum": f"{label}, {part}"}
        | band_totals(frame["wavelength_nm"].to_numpy(), frame[f"{part}_w_m2_nm"].to_numpy())
        for label, frame in labelled.items()
        for part in ("direct", "diffuse", "total")
    ]
    bands = pl.DataFrame([*totals, {"spectrum": "ASTM G173, global on 37°"} | band_totals(*reference)])
    bands = bands.with_columns(all=pl.sum_horizontal(pl.exclude("spectrum"))).with_columns(
        pl.exclude("spectrum").round(1)
    )
    if not rows["total_w_m2_nm"].sum():
        say("The sun is down at that time and place.")

    if out:
        stated = {name: _plain(value) for name, value in inputs.items() if name != swept and value is not None}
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
