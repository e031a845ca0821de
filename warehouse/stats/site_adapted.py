"""An hourly model learned at one site: boosted trees that correct the mean of DIRINT and BRL.

Beside Kt they see the sun's height, the day's Kt, the change to the hours on either side and, where
values are finer than an hour, how much Kt varies within it.
"""

import threading

import numpy as np

from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky

_FIRST_GUESS, _KT = 0, 2  # columns of `features`
_ONE_AT_A_TIME = threading.Lock()  # scikit-learn swaps the process's warning filters while it fits


def features(sky: Sky) -> Floats:
    """Return the trees' inputs, a row for each hour, with −1 for what is missing.

    The beam index is DNI over extraterrestrial. The columns are: its mean by DIRINT and BRL, which is the first
    guess; DIRINT's alone; Kt; the zenith-independent Kt′; cos θz; the day's Kt; the smaller and the larger change in
    Kt′ to the hours on either side; and Kt's standard deviation within the hour.
    """
    air_mass = 1 / (sky.cos_zenith + 0.50572 * (96.07995 - sky.zenith_deg) ** -1.6364)  # Kasten and Young
    kt_prime = sky.kt / (1.031 * np.exp(-1.4 / (0.9 + 9.4 / air_mass)) + 0.1)  # Perez's zenith-independent Kt
    before, after = (np.abs(other - kt_prime) for other in sky.beside(kt_prime))
    guesses = [(1 - correlations_for("hour")[name].kd(sky)) * sky.kt for name in ("dirint", "brl")]
    change = np.fmin(before, after), np.fmax(before, after)
    columns = [np.mean(guesses, axis=0), guesses[0], sky.kt, kt_prime, sky.cos_zenith, sky.day_kt, *change, sky.kt_sd]
    return np.nan_to_num(np.column_stack(columns), nan=-1)


def learn_and_predict(inputs: Floats, beam_index: Floats, train: Mask, wanted: Mask) -> Floats:
    """Train on the rows `train`, and return the beam index predicted for the rows `wanted`.

    `inputs` comes from `features`, and `beam_index` is the measured one. The trees learn the error of the first
    guess. The result is held between 0 and Kt, where all the light is beam.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    trees = HistGradientBoostingRegressor(
        learning_rate=0.08, max_iter=100, max_depth=5, min_samples_leaf=20, early_stopping=False, random_state=0
    )
    # On so few rows, OpenMP's threads spend longer waiting for each other than working.
    with _ONE_AT_A_TIME, threadpool_limits(1, user_api="openmp"):
        correction = trees.fit(inputs[train], beam_index[train] - inputs[train, _FIRST_GUESS]).predict(inputs[wanted])
    return np.asarray(np.clip(inputs[wanted, _FIRST_GUESS] + correction, 0, inputs[wanted, _KT]))
