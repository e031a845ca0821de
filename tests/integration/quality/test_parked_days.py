"""A parked tracker shows only in sunny spells, and the knowledge carries across the dull days."""

import numpy as np

from support.builders import STATIONS, clear_sky, interval_table


def test_dull_days_are_parked_only_beside_a_tracker_seen_parked(lake):
    # Sunny and working, dull, or sunny and parked. On the days in brackets, it stops or starts at noon.
    weather = "S" + "d" * 14 + "SddPddPdSdS(dd)dS"
    sky = clear_sky("2021-05-01", len(weather))
    sky *= np.random.default_rng(1).normal(1, 0.004, sky.shape)
    kind = np.array(list(weather))[sky.index.day_of_year - sky.index.day_of_year[0]]
    sky.loc[kind == "d", "ghi"] *= 0.3
    afternoon = sky.index.hour >= 12
    no_beam = np.isin(kind, ["d", "P"]) | ((kind == "(") & afternoon) | ((kind == ")") & ~afternoon)
    sky.loc[no_beam, "dni"], sky.loc[no_beam, "dhi"] = 0, sky.loc[no_beam, "ghi"]
    lake.run(lake.write("stations.csv", STATIONS), lake.write("sky.csv", interval_table(sky)))

    days = lake.rows("SELECT count(ghi_w_m2), count(dhi_w_m2), count(dni_w_m2) FROM hourly GROUP BY date ORDER BY date")
    assert all(ghi >= 14 for ghi, _, _ in days)
    kept = "".join({(ghi, ghi): "k", (0, 0): "-"}.get((dhi, dni), "?") for ghi, dhi, dni in days)
    assert kept == "k" * 15 + "k-------kkk----kk"
