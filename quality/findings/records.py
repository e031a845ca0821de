"""Each ground record, laid beside the satellites and neighbours that it can be compared with."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from solarlake.quality.findings.gain import Axis
from solarlake.quality.findings.witnesses import Components, Records
from solarlake.warehouse.arrays import Floats, Integers
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.solar.earth import positions_km
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped

_NEIGHBOURS, _REACH_KM, _REACH_M = 6, 120.0, 700.0
_READ_AT_ONCE = 40
_SOLAR_CONSTANT_KW_M2 = 1.361
_LEAST_BEAM = 0.01  # of the extraterrestrial: under it, a ratio of two beams is noise
_OVERCAST = 0.25  # the beam's share of the light, at most
Dataset = tuple[str, str, str]


def neighbours(store: Store) -> dict[str, list[str]]:
    """For each ground station, the nearest under open sky, at a like height, that measured in its time.

    A synthetic station has no neighbours, and is nobody's.
    """
    month = pl.col("year") * 12 + pl.col("month")
    spans = (
        store.scan("monthly")
        .filter(pl.col("source").is_in(GROUND), pl.col("ghi_kwh_m2_day").is_not_null())
        .group_by("station_id")
        .agg(first=month.min(), last=month.max())
        .join(store.scan("stations").filter(~pl.col("under_cover"), ~IS_SYNTHETIC), on="station_id")
        .sort("station_id")
        .collect()
    )
    if spans.height < 3:
        return {}
    from scipy.spatial import KDTree

    first, last, altitude, latitude, longitude = (
        spans["first", "last", "altitude_m", "latitude", "longitude"].to_numpy().T
    )
    places = positions_km(latitude, longitude)
    distance, other = KDTree(places).query(places, k=min(40, spans.height), distance_upper_bound=_REACH_KM)
    other = np.minimum(other, spans.height - 1)
    shared = np.minimum(last[other], last[:, None]) - np.maximum(first[other], first[:, None])
    fits = np.isfinite(distance) & (other != np.arange(spans.height)[:, None])
    fits &= (shared >= np.clip(0.3 * (last - first), 7, 60)[:, None]) & ~(
        np.abs(altitude[other] - altitude[:, None]) > _REACH_M
    )
    ids = spans["station_id"].to_numpy()
    return {ids[at]: ids[other[at][fits[at]][:_NEIGHBOURS]].tolist() for at in range(spans.height)}


class _Clearness:
    """Every record's clearness by day or by month, ready to be laid on one record's axis."""

    def __init__(self, store: Store, table: str, stations: set[str], variable: str) -> None:
        is_daily = table == "daily"
        self._unit, self._variable = "D" if is_daily else "M", variable
        month = (pl.col("year").cast(pl.Int64) - 1970) * 12 + pl.col("month") - 1
        step = pl.col("date").cast(pl.Int64) if is_daily else month
        beam = pl.col("dni_kwh_m2" if is_daily else "dni_kwh_m2_day") / _SOLAR_CONSTANT_KW_M2 / pl.col("day_length_h")
        clearness = pl.col("kt") if variable == "ghi" else beam
        self.records: dict[str, dict[Dataset, tuple[Integers, Floats]]] = defaultdict(dict)
        # A few stations at a time: with their names on every row, they take many times the memory of the numbers.
        for some in grouped(dict.fromkeys(sorted(stations), 1), _READ_AT_ONCE):
            rows = store.scan(table, some).with_columns(kt=clearness).filter(pl.col("kt") > 0, pl.col("kt").is_finite())
            lists = rows.group_by(DATASET).agg("kt", step=step).sort(DATASET).collect()
            for dataset, steps, kt in zip(lists.select(DATASET).rows(), lists["step"], lists["kt"], strict=True):
                self.records[dataset[0]][dataset] = (steps.to_numpy(), kt.to_numpy())

    def of(self, dataset: Dataset, near: list[str]) -> Records | None:
        if dataset not in self.records[dataset[0]]:
            return None
        steps = self.records[dataset[0]][dataset][0]
        begin, end = int(steps.min()), int(steps.max()) + 1

        def laid(other: Dataset) -> Floats:
            at, values = self.records[other[0]][other]
            row, inside = np.full(end - begin, np.nan), (at >= begin) & (at < end)
            row[at[inside] - begin] = values[inside]
            return row

        edges = np.arange(begin, end + 1).astype(f"datetime64[{self._unit}]").astype("datetime64[D]").astype(float)
        satellites = {" ".join(s[1:]).strip(): laid(s) for s in sorted(self.records[dataset[0]]) if s[1] not in GROUND}
        grounds = (sorted(other for other in self.records[station] if other[1] in GROUND) for station in near)
        nearby = {others[0][0]: laid(others[0]) for others in grounds if others}
        return Records(Axis(edges[:-1], edges[1:] - 1), laid(dataset), satellites, nearby, self._variable)


def ground_records(inputs: Inputs, variable: str = "ghi") -> Iterator[tuple[Dataset, list[Records]]]:
    """Each record of ghi or dni under open sky: by day and then by month, or by whichever of them it has."""
    places = inputs.read("stations").filter(~pl.col("under_cover"))
    stations = places["station_id"]
    involved = {*stations, *(other for station in stations for other in inputs.related.get(station, []))}
    days, months = (_Clearness(inputs.store, table, involved, variable) for table in ("daily", "monthly"))
    for station, latitude, altitude in places.select(
        "station_id", "latitude", pl.col("altitude_m").fill_null(0)
    ).rows():
        for dataset in sorted({*days.records[station], *months.records[station]}):
            if dataset[1] in GROUND:
                near = inputs.related.get(station, [])
                scales = [records for scale in (days, months) if (records := scale.of(dataset, near))]
                # Daily values count only if they are most of the record.
                if len(scales) == 2 and np.isfinite(scales[0].own).sum() < 15 * np.isfinite(scales[1].own).sum():
                    scales = scales[1:]
                yield dataset, [replace(each, latitude=latitude, altitude_m=altitude) for each in scales]


def dni_records(inputs: Inputs) -> Iterator[tuple[Dataset, list[Records]]]:
    """As `ground_records`, with the station's own global and diffuse beside its days, where it measures all three."""
    ghi, dhi, summed = pl.col("ghi_wh_m2"), pl.col("dhi_wh_m2"), pl.col("summed_wh_m2")
    toa = pl.col("toa_kwh_m2") * 1000
    shapes = (
        inputs.scan("_day_shapes")
        .filter(ghi > 0, summed > 0)
        .join(inputs.scan("daily").drop_nulls("dni_kwh_m2").select(*DATASET, "date", "toa_kwh_m2"), [*DATASET, "date"])
        .select(
            *DATASET,
            day=pl.col("date").cast(pl.Int64),
            measured=pl.when(summed - dhi > _LEAST_BEAM * toa).then((summed - dhi) / toa).otherwise(0),
            implied=(ghi - dhi) / toa,
            overcast_closure=pl.when(summed - dhi < _OVERCAST * summed).then((ghi / summed).log()),
        )
        .collect()
        .partition_by(DATASET, as_dict=True, include_key=False)
    )
    for dataset, scales in ground_records(inputs, "dni"):
        if dataset in shapes and scales[0].axis.is_daily:
            days = pl.DataFrame({"day": scales[0].axis.first.astype(np.int64)})
            columns = days.join(shapes[dataset], "day", "left", maintain_order="left").drop("day").to_numpy().T
            scales[0] = replace(scales[0], components=Components(*columns))
        yield dataset, scales
