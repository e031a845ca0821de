"""What an analyst would write with pandas and pvlib: read, place the sun, apply BSRN's limits, average by month.

python benchmarks/baseline.py METHOD STATIONS FILE...
"""

import sys

import numpy as np
import pandas as pd
import pvlib

method, stations = sys.argv[1], pd.read_csv(sys.argv[2], index_col="station")
for path in sys.argv[3:]:
    data = pd.read_csv(path, index_col="start", parse_dates=["start"], date_format="ISO8601")
    place, middle = stations.loc[data["station"].iloc[0]], data.index + pd.Timedelta(seconds=30)
    zenith = pvlib.solarposition.get_solarposition(middle, place["latitude"], place["longitude"], method=method)[
        "zenith"
    ]
    normal = pvlib.irradiance.get_extra_radiation(middle).to_numpy()
    steep = np.cos(np.radians(zenith.to_numpy())).clip(0) ** 1.2
    limits = {"ghi_w_m2": 1.5 * normal * steep + 100, "dhi_w_m2": 0.95 * normal * steep + 50, "dni_w_m2": normal}
    sound = pd.DataFrame(
        {name: data[name].where((data[name] > -4) & (data[name] < most)) for name, most in limits.items()}
    )
    print(sound.clip(lower=0).resample("1D").mean().resample("MS").mean() * 0.024)
