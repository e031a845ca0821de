"""The compiled part: each cell's slope, horizon, and light through the twelve mean days.

The sky is Hay and Davies's, as in `tilt`. The sky view is Dozier and Frew's (1990).
"""

import math

import numpy as np
from numba import njit, prange

from solarlake.warehouse.arrays import Floats

DIRECTIONS = 48  # azimuths in which a cell's horizon is sought
#: The output's bands: the first of twelve months for direct, diffuse and global; then the terrain's own three.
DIRECT, DIFFUSE, GLOBAL = 0, 12, 24
SLOPE, ASPECT, SKY_VIEW = 36, 37, 38
BANDS = 39
_TWICE_RADIUS_M = 2 * 6_371_000.0


@njit(cache=True)
def horizon(
    heights: Floats, row: int, column: int, cells_per_m: Floats, steps: Floats, top: float, out: Floats
) -> None:
    """Fill `out` with the tangent of the skyline's elevation, in evenly spaced azimuths from true north.

    The tangent is the greatest (rise − d² / 2R) / d over the distances d, where d² / 2R is the Earth's curvature,
    and never below 0.

    Args:
        heights: In metres; NaN in holes.
        row, column: The cell from which the skyline is seen.
        cells_per_m: That cell's four values from `Elevation.geometry`.
        steps: The distances to sample, in cells.
        top: The highest of `heights`. A search ends where even that could not rise above the skyline.
        out: One value for each azimuth.
    """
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
def _gradient(before: float, here: float, after: float) -> float:
    """Return the change in height per cell: a central difference, or a one-sided one beside a hole."""
    if math.isnan(before):
        return 0.0 if math.isnan(after) else after - here
    return here - before if math.isnan(after) else (after - before) / 2


@njit(cache=True)
def _sky_view(skyline: Floats, to_east: float, to_north: float, cos_slope: float) -> float:
    """Return the diffuse light on a slope under an even sky, as a share of that on open level ground.

    This is Dozier and Frew's (1990) integral over azimuth. `skyline` holds tangents, and `to_east` and `to_north`
    are the ground's rise per metre. The slope itself hides the sky uphill.
    """
    view = 0.0
    for k in range(DIRECTIONS):
        azimuth = 2 * math.pi * k / DIRECTIONS
        uphill = to_east * math.sin(azimuth) + to_north * math.cos(azimuth)
        tangent = max(skyline[k], uphill)
        view += (1 + uphill * tangent) / (1 + tangent**2) - uphill * (math.pi / 2 - math.atan(tangent))
    return view * (cos_slope / DIRECTIONS)


@njit(cache=True)
def _beam_sums(day: Floats, kd: float, skyline: Floats, to_east: float, to_north: float) -> tuple[float, float, float]:
    """Add up a mean day's beam, in arbitrary units, with the hourly shape of the classic method.

    Returns the beam on open level ground; that on the slope while the sun clears the skyline, over the slope's
    cosine; and the sum of cos(zenith).
    """
    flat = sloped = daylight = 0.0
    for time in range(day.shape[0]):
        east, north, up = day[time, 0], day[time, 1], day[time, 2]
        toward, shape = day[time, 3], day[time, 4]
        beam, k = max(shape - kd, 0.0), int(toward)
        daylight += up
        flat += beam * up
        tangent = skyline[k] + (skyline[k + 1] - skyline[k]) * (toward - k)
        if up * up * (1 + tangent * tangent) > tangent * tangent:  # sin² of the sun's elevation, against the skyline's
            sloped += beam * max(up - to_east * east - to_north * north, 0.0)
    return flat, sloped, daylight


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
    """Fill `out` with each cell's monthly irradiation in kWh per m² of slope, and its slope, aspect and sky view.

        direct = H (1 − Kd) Rb
        diffuse = H Kd (A Rb + (1 − A) V)
        global = direct + diffuse + albedo H (1 − V)

    H is the month's global on the horizontal, Rb the shaded slope's beam over that of open level ground, V the sky
    view, and A the DNI over the extraterrestrial (Hay and Davies).

    Args:
        heights: The tile and its margin, in metres.
        margin: The margin's width in cells.
        cells_per_m: From `Elevation.geometry`.
        steps: The distances at which the horizon is sampled, in cells.
        sun_at: For each cell, the index of its latitude in `suns`.
        suns: (latitude, month, time, 6). The six are the sun's direction east, north and up; its azimuth in units of
            360° / DIRECTIONS; the ratio of the global to the diffuse shape; and 1000 over the extraterrestrial
            kWh/m², facing the sun, that this time stands for in the month.
        months: For each cell, twelve totals of global in kWh/m² and then twelve diffuse fractions.
        albedo: The ground's reflectance, from 0 to 1.
        out: (band, row, column), without the margin. A hole is NaN in every band.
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
            by_column = _gradient(heights[i, j - 1], here, heights[i, j + 1])
            by_row = _gradient(heights[i - 1, j], here, heights[i + 1, j])
            to_east, to_north = by_column * scale[0] + by_row * scale[2], by_column * scale[1] + by_row * scale[3]
            cos_slope = 1 / math.sqrt(1 + to_east**2 + to_north**2)

            horizon(heights, i, j, scale, steps, top, skyline[:DIRECTIONS])
            skyline[DIRECTIONS] = skyline[0]
            view = _sky_view(skyline, to_east, to_north, cos_slope)

            for month in range(12):
                ghi, kd, day = months[r, c, month], months[r, c, 12 + month], suns[int(sun_at[r, c]), month]
                flat, sloped, daylight = _beam_sums(day, kd, skyline, to_east, to_north)
                ratio = sloped * cos_slope / flat if flat > 0 else 0.0
                # The share of the diffuse light that comes from around the sun: DNI over extraterrestrial.
                around_sun = min(ghi * (1 - kd) * day[0, 5] / 1000 / daylight, 1.0) if flat > 0 else 0.0
                direct, diffuse = ghi * (1 - kd) * ratio, ghi * kd * (around_sun * ratio + (1 - around_sun) * view)
                out[DIRECT + month, r, c], out[DIFFUSE + month, r, c] = direct, diffuse
                out[GLOBAL + month, r, c] = direct + diffuse + albedo * ghi * (1 - view)
            out[SLOPE, r, c] = math.degrees(math.acos(cos_slope))
            out[ASPECT, r, c] = math.degrees(math.atan2(-to_east, -to_north)) % 360 if cos_slope < 1 else np.nan
            out[SKY_VIEW, r, c] = view
