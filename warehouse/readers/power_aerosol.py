"""POWER's AOD_55, the aerosol optical depth at 550 nm. It is kept by month, as a fact about a place."""

import polars as pl

from solarlake.warehouse.series import FEWEST_AEROSOL_DAYS, FEWEST_AEROSOL_MONTHS, HOURS

PARAMETER = "aod_55"
#: The thickest smoke and dust stay below this, so a larger value is a mark and not a depth.
_LARGEST_DEPTH = 10.0


def monthly_depths(long: pl.DataFrame, cell_deg: float, notes: list[str]) -> pl.DataFrame | None:
    """Return the rows for `Reading.aerosol`, or None if there is no depth, and say in `notes` what they are good for.

    `long` has `parameter`, `value`, `start`, `end`, `latitude` and `longitude`.
    """
    depth = pl.col("value")
    rows = long.filter(pl.col("parameter") == PARAMETER, depth.is_between(0, _LARGEST_DEPTH))
    if rows.is_empty():
        return None
    months = (
        rows.unique(["latitude", "longitude", "start"], keep="last", maintain_order=True)
        .with_columns(days=HOURS / 24)
        .group_by("latitude", "longitude", pl.col("start").dt.truncate("1mo"), maintain_order=True)
        .agg(pl.col("days").sum().round(6), aod_550=depth.mean())
        .with_columns(cell_deg=cell_deg)
    )
    calendar = months.group_by("latitude", "longitude", pl.col("start").dt.month()).agg(pl.col("days").sum())
    covered = calendar.filter(pl.col("days") >= FEWEST_AEROSOL_DAYS)["start"].n_unique()
    if covered >= FEWEST_AEROSOL_MONTHS:
        notes.append("Its AOD_55 gives the aerosol depth of the stations that it covers, unless they state aod_550.")
    else:
        notes.append(
            f"Its AOD_55 covers {covered} of the 12 calendar months, and a yearly aerosol depth needs "
            f"{FEWEST_AEROSOL_MONTHS}. Add the rest of a year for the same point, or POWER's climatology."
        )
    return months
