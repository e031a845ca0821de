"""How accurate the answers are at measured stations that had no say in them.

    python benchmarks/accuracy.py FOLDER

FOLDER holds `stations.csv` (station, latitude, longitude, altitude_m, aod_550) and `normals.csv` (station, month,
ghi_kwh_m2_day, dni_kwh_m2_day). By default it is `benchmark`, beside SOLARLAKE_SAMPLES. Each station is
scored by coefficients fitted without it and its neighbours. The scores of site adaptation follow.
"""

import os
import sys
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

import solarlake
from solarlake.api.annual_dni import assumed_uncertainty
from solarlake.warehouse.arrays import MONTH_DAYS
from solarlake.warehouse.solar import beam_share, classic, geography, recommended
from solarlake.warehouse.solar.earth import positions_km

#: Stations this close share their weather and their air, so they are left out together.
NEIGHBOURS_KM = 60
STUDY = Path(solarlake.__file__).parent / "study"


@dataclass(frozen=True)
class Measured:
    """Stations with twelve means of daily global, as (station, month), and a measured annual DNI."""

    names: np.ndarray
    site: recommended.Site
    ghi_kwh_m2_day: np.ndarray
    annual_dni_kwh_m2: np.ndarray
    dni_kwh_m2_day: np.ndarray | None = None

    def without_aerosol(self):
        return replace(self, site=replace(self.site, aod_550=np.full(len(self.names), np.nan)))


def _site(stations):
    return recommended.Site(*(stations[name].cast(pl.Float64).to_numpy() for name in recommended.SITE_COLUMNS))


def read_benchmark(folder):
    stations = pl.read_csv(folder / "stations.csv").sort("station")
    normals = pl.read_csv(folder / "normals.csv").sort("station", "month")
    ghi, dni = (normals[f"{name}_kwh_m2_day"].to_numpy().reshape(-1, 12) for name in ("ghi", "dni"))
    return Measured(stations["station"].to_numpy(), _site(stations), ghi, dni @ MONTH_DAYS, dni)


def read_study(sources):
    """The demo's stations at which one of `sources` measured DNI."""
    measured = pl.read_csv(STUDY / "annual_dni.csv").filter(pl.col("source").is_in(sources))
    stations = pl.read_csv(STUDY / "stations.csv").join(measured, on="station").sort("station")
    normals = pl.read_csv(STUDY / "monthly_ghi.csv").join(measured, on="station", how="semi").sort("station", "month")
    ghi = normals["ghi_mj_m2_day"].to_numpy().reshape(-1, 12) / 3.6
    site = _site(stations.with_columns(aod_550=None))
    return Measured(stations["station"].to_numpy(), site, ghi, stations["dni_kwh_m2"].to_numpy())


def fit(measured, used):
    """Fit both lines to the monthly DNI of the stations that `used` marks. Errors count against a station's mean."""
    site, ghi, dni = measured.site, measured.ghi_kwh_m2_day, measured.dni_kwh_m2_day
    kt = classic.mean_days(site.latitude, ghi).kt
    # DNI is proportional to the share, so one small share gives the rest.
    dni_if_all_beam = beam_share.dni_w_m2(site.latitude, ghi / 10).mean(axis=-1) * 24 / 1000 * 10

    def best(*haze):
        def errors(coefficients):
            estimate = beam_share.line(coefficients, kt, *haze) * dni_if_all_beam
            return ((estimate - dni) / dni.mean(axis=1, keepdims=True))[used].ravel()

        return tuple(least_squares(errors, [0.01, 1, *[0] * len(haze)]).x.tolist())

    turbidity = geography.linke_turbidity(site.latitude, site.longitude)
    return beam_share.Coefficients(aerosol=best(site.aod_550), turbidity=best(turbidity, site.altitude_m / 1000))


def left_out(measured):
    """Return each station's annual DNI with its aerosol depth and without, from a fit without its neighbourhood."""
    places = positions_km(measured.site.latitude, measured.site.longitude)
    count, neighbourhood = connected_components(cdist(places, places) <= NEIGHBOURS_KM)
    sites = {"with_aerosol": measured.site, "without_aerosol": measured.without_aerosol().site}
    estimates = {case: np.empty(len(places)) for case in sites}
    for out in (neighbourhood == number for number in range(count)):
        coefficients = fit(measured, ~out)
        for case, site in sites.items():
            own = recommended.Site(*(values[out] for values in vars(site).values()))
            estimates[case][out] = recommended.split(own, measured.ghi_kwh_m2_day[out], coefficients).annual_dni_kwh_m2
    return estimates


def score(measured, estimate, among=slice(None)):
    """Score annual DNI, with each error in per cent of its station's measurement. P90 is that of `estimate_dni`."""
    p90 = assumed_uncertainty(measured.site, measured.ghi_kwh_m2_day).levels(estimate)["p90_kwh_m2"]
    error = 100 * (estimate / measured.annual_dni_kwh_m2 - 1)[among]
    figures = error.mean(), np.sqrt(np.mean(error**2)), 100 * np.mean((measured.annual_dni_kwh_m2 < p90)[among])
    return recommended.Score(len(error), *(round(float(figure), 1) for figure in figures))


def headline(measured, estimates):
    """Return what `recommended.HEADLINE` should hold, given the result of `left_out`."""
    scores = {
        "with_aerosol": score(measured, estimates["with_aerosol"]),
        "without_aerosol": score(measured.without_aerosol(), estimates["without_aerosol"]),
    }
    for name, sources in {"study_nine": ["aemet"], "study_ten": ["aemet", "station"]}.items():
        study = read_study(sources)
        scores[name] = score(study, recommended.split(study.site, study.ghi_kwh_m2_day).annual_dni_kwh_m2)
    return scores


def details(measured, estimates):
    """Return the scores in clean and in dusty air, and those of the methods that see no dust."""
    dusty, blind = recommended.is_dusty(measured.site), measured.without_aerosol()
    nowhere = replace(blind, site=replace(blind.site, longitude=blind.site.aod_550))
    cases = {
        "with_aerosol": (measured, estimates["with_aerosol"]),
        "without_aerosol": (blind, estimates["without_aerosol"]),
        "latitude_alone": (nowhere, recommended.split(nowhere.site, measured.ghi_kwh_m2_day).annual_dni_kwh_m2),
    }
    airs = {"clean": ~dusty, "dusty": dusty}
    return {f"{name}, {air}": score(*case, among) for name, case in cases.items() for air, among in airs.items()}


def main():
    default = Path(os.environ.get("SOLARLAKE_SAMPLES", "samples")).parent / "benchmark"
    folder = Path(sys.argv[1]) if sys.argv[1:] else default
    if not (folder / "normals.csv").is_file():
        sys.exit(f"{folder} has no normals.csv. Give the folder of measured stations.\n\n{__doc__}")
    measured = read_benchmark(folder)
    estimates = left_out(measured)
    scores = headline(measured, estimates) | details(measured, estimates)
    errors = {f"{case}_pct": 100 * (each / measured.annual_dni_kwh_m2 - 1) for case, each in estimates.items()}
    with pl.Config(tbl_rows=-1, float_precision=1, tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True):
        print("Annual DNI from monthly global, each station left out. The study's nine chose Spain's model.")
        print(pl.DataFrame({"case": name} | asdict(each) for name, each in scores.items()))
        print(pl.DataFrame({"station": measured.names.tolist()} | errors))
    for name, line in asdict(fit(measured, slice(None))).items():
        print(f"The {name} line, fitted on all:", *(f"{coefficient:.4f}" for coefficient in line))
    if find_spec("adaptation"):
        import_module("adaptation").main(folder)


if __name__ == "__main__":
    main()
