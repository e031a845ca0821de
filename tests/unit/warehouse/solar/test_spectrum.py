"""The clear-sky spectrum against NREL's."""

import numpy as np
import polars as pl
import pytest

from solarlake.warehouse.solar import spectrum


def test_the_spectrum_is_nrels(samples):
    nrel = pl.read_csv(samples / "spectra/spectrl2_example_spectra.csv")
    air = {
        "pressure_hpa": 1013,
        "exponent": 1.14,
        "ozone": 0.344,
        "aod": 0.1,
        "water_cm": 1.42,
        "albedo": 0.2,
        "air_mass": 1.4899536,
    }
    ours = spectrum.clear_sky(zenith_deg=47.912086, incidence_deg=47.912086, tilt_deg=0, day=75, **air)
    for part, theirs in {
        "direct": nrel["specdir"] * np.cos(np.radians(47.912086)),
        "diffuse": nrel["specdif"],
        "total": nrel["specglo"],
    }.items():
        theirs = theirs.to_numpy() / 1000
        assert ours[f"{part}_w_m2_nm"][theirs > 1e-3] == pytest.approx(theirs[theirs > 1e-3], rel=0.01), part
