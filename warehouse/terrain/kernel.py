"""The compiled part: each cell's slope, horizon, and light through the twelve mean days.

The sky is Hay and Davies's, as in `tilt`. The sky view is Dozier and Frew's (1990).
"""

import math

import numpy as np
from numba import njit, prange
from solarlake.warehouse.arrays import Floats

DIRECTIONS = 48
BANDS = 39  # direct, diffuse and global for twelve months; slope, aspect, sky view
_TWICE_RADIUS_M = 2 * 6_371_000.0


@njit(cache=True)
def horizon(
    heights: Floats, row: int, column: int, cells_per_m: Floats, steps: Floats, top: float, out: Floats
) -> None:
    """The tangent of the skyline in evenly spaced true azimuths. `steps` are distances in cells."""
    here, (rows, columns) = heights[row, column], heights.shape
    for k in range(len(out)):
        east, north = math.sin(2 * math.pi * k / len(out)), math.cos(2 * math.pi * k / len(out))
        right = cells_per_m[0] * east + cells_per_m[1] * north
        down = cells_per_m[2] * east + cells_per_m[3] * north
        metres = 1 / math.hypot(right, down)
        best = 0.0
        for step in steps:
            distance = step * metres
            x, y = column + right * distance, row + down * distance
            if top - here < best * distance or not (0 <= x < columns - 1 and 0 <= y < rows - 1):
                break
            i, j = int(y), int(x)
            upper = heights[i, j] + (heights[i, j + 1] - heights[i, j]) * (x - j)
            lower = heights[i + 1, j] + (heights[i + 1, j + 1] - heights[i + 1, j]) * (x - j)
            rise = upper + (lower - upper) * (y - i) - here - distance * distance / _TWICE_RADIUS_M
            if rise > best * distance:  # false for a hole, which hides nothing
                best = rise / distance
        out[k] = best


@njit(cache=True)
def _change(before: float, here: float, after: float) -> float:
    """Height per cell, from whichever neighbours there are."""
    if math.isnan(before):
        return 0.0 if math.isnan(after) else after - here
    return here - before if math.isnan(after) else (after - before) / 2


@njit(cache=True, parallel=True)
def irradiate(
    heights: Floats,
    margin: int,
    cells_per_m: Floats,
    steps: Floats,
    sun_at: Floats,
    suns: Floats,
    months: Floats,
    albedo: float,
    out: Floats,
) -> None:
    """Fill `out` (band, row, column) for the cells inside the margin of `heights`.

    `suns[sun_at[row, column], month, time]` is east, north, up, the azimuth in directions, the ratio of the global
    to the diffuse shape, and 1000 over the extraterrestrial kWh/m² that this time stands for in the month.
    `months[row, column]` is twelve totals of global in kWh/m², and twelve diffuse fractions.
    """
    top = np.nanmax(heights)
    for r in prange(out.shape[1]):
        skyline = np.empty(DIRECTIONS + 1)
        for c in range(out.shape[2]):
            i, j, scale = r + margin, c + margin, cells_per_m[r, c]
            here = heights[i, j]
            if math.isnan(here):
                out[:, r, c] = np.nan
                continue
            by_column = _change(heights[i, j - 1], here, heights[i, j + 1])
            by_row = _change(heights[i - 1, j], here, heights[i + 1, j])
            to_east, to_north = by_column * scale[0] + by_row * scale[2], by_column * scale[1] + by_row * scale[3]
            cos_slope = 1 / math.sqrt(1 + to_east**2 + to_north**2)

            horizon(heights, i, j, scale, steps, top, skyline[:DIRECTIONS])
            skyline[DIRECTIONS] = skyline[0]
            view = 0.0
            for k in range(DIRECTIONS):
                uphill = to_east * math.sin(2 * math.pi * k / DIRECTIONS) + to_north * math.cos(
                    2 * math.pi * k / DIRECTIONS
                )
                tangent = max(skyline[k], uphill)
                view += (1 + uphill * tangent) / (1 + tangent**2) - uphill * (math.pi / 2 - math.atan(tangent))
            view *= cos_slope / DIRECTIONS

            for month in range(12):
                ghi, kd, day = months[r, c, month], months[r, c, 12 + month], suns[int(sun_at[r, c]), month]
                flat = sloped = daylight = 0.0
                for time in range(day.shape[0]):
                    east, north, up, toward, shape = (
                        day[time, 0],
                        day[time, 1],
                        day[time, 2],
                        day[time, 3],
                        day[time, 4],
                    )
                    beam, k = max(shape - kd, 0.0), int(toward)
                    daylight += up
                    flat += beam * up
                    tangent = skyline[k] + (skyline[k + 1] - skyline[k]) * (toward - k)
                    if up * up * (1 + tangent * tangent) > tangent * tangent:
                        sloped += beam * max(up - to_east * east - to_north * north, 0.0)
                ratio = sloped * cos_slope / flat if flat > 0 else 0.0
                # The share of the diffuse light that comes from around the sun: DNI over extraterrestrial.
                around_sun = min(ghi * (1 - kd) * day[0, 5] / 1000 / daylight, 1.0) if flat > 0 else 0.0
                direct, diffuse = ghi * (1 - kd) * ratio, ghi * kd * (around_sun * ratio + (1 - around_sun) * view)
                out[month, r, c], out[12 + month, r, c] = direct, diffuse
                out[24 + month, r, c] = direct + diffuse + albedo * ghi * (1 - view)
            out[36, r, c] = math.degrees(math.acos(cos_slope))
            out[37, r, c] = math.degrees(math.atan2(-to_east, -to_north)) % 360 if cos_slope < 1 else np.nan
            out[38, r, c] = view
