"""What hides the sky from a receiver: a far horizon, and flat polygons near by. Axes are east, north and up."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.solar.planes import Angle

_POINTS_A_SIDE = 8  # a receiver's shadow is sampled at 8 × 8 points


def direction(azimuth_deg: Angle, elevation_deg: Angle) -> Floats:
    """Return unit vectors, with east, north and up along the last axis. Azimuths run clockwise from north."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    return np.stack(
        [np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)], axis=-1
    )


def receiver_points(width_m: float, height_m: float, tilt_deg: float, azimuth_deg: float) -> Floats:
    """Points spread evenly over a rectangle centred on the origin."""
    across, up_slope = direction(azimuth_deg + 90, 0.0), direction(azimuth_deg + 180, tilt_deg)
    share = (np.arange(_POINTS_A_SIDE) + 0.5) / _POINTS_A_SIDE - 0.5
    return np.asarray(share[:, None, None] * width_m * across + share[:, None] * height_m * up_slope).reshape(-1, 3)


@dataclass(frozen=True)
class Surroundings:
    """A receiver and what shades it, after Galán et al. (2015).

        shaded global = (1 − fB) beam + (1 − fD) diffuse + reflected

    fB is `hidden` in the sun's direction, and fD is `hidden_sky`. Obstacles reflect nothing.
    """

    horizon: Floats | None = None  # rows of azimuth and elevation, in degrees
    polygons: Sequence[Floats] = ()  # corners in metres from the receiver's centre
    receiver: Floats = field(default_factory=lambda: np.zeros((1, 3)))  # from `receiver_points`; else one point

    def hidden(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """The share of the receiver that cannot see each direction."""
        rays = direction(azimuth_deg, elevation_deg)
        far = np.zeros(rays.shape[:-1], bool)
        if self.horizon is not None:
            far = elevation_deg < np.interp(azimuth_deg, self.horizon[:, 0], self.horizon[:, 1], period=360)
        points = self.receiver if self.polygons else self.receiver[:1]
        return np.asarray(
            np.mean(
                [
                    np.any([far, *(_rays_through_polygon(each - point, rays) for each in self.polygons)], axis=0)
                    for point in points
                ],
                axis=0,
            )
        )

    def hidden_sky(self, tilt_deg: Angle, azimuth_deg: Angle) -> Floats:
        """Return the hidden share of the diffuse light from an even sky on a plane.

            fD = ∫ hidden cos i dΩ / ∫ cos i dΩ, over the sky in front of the plane

        i is the angle of incidence. The sky is sampled every 1° of azimuth and 0.25° of elevation.
        """
        azimuth, elevation = np.meshgrid(np.arange(360) + 0.5, np.arange(0.125, 90, 0.25))
        area = np.cos(np.radians(elevation))

        def pooled(values: Floats) -> Floats:  # into cells of 3° by 3°, where the cosine barely varies
            return np.asarray(values.reshape(30, 12, 120, 3, -1).sum(axis=(1, 3)).reshape(3600, -1))

        rays, normal = (
            direction(azimuth, elevation) * area[..., None],
            direction(azimuth_deg, 90 - np.asarray(tilt_deg)),
        )
        hidden_light, open_light = (
            np.maximum(normal @ pooled(each).T, 0).sum(axis=-1)
            for each in (rays * self.hidden(azimuth, elevation)[..., None], rays)
        )
        return np.asarray(hidden_light / np.maximum(open_light, 1e-12))

    def skyline(self) -> Floats:
        """The highest hidden elevation at each whole degree of azimuth, seen from the receiver's centre."""
        azimuth, elevation = np.meshgrid(np.arange(361.0), np.arange(0, 90, 0.5))
        return np.asarray(
            (elevation * Surroundings(self.horizon, self.polygons).hidden(azimuth, elevation)).max(axis=0)
        )


def _rays_through_polygon(corners: Floats, rays: Floats) -> Mask:
    """Whether each ray from the origin passes through the polygon."""
    centre = corners.mean(axis=0)
    # Two axes in the polygon's plane, and its normal. Each ray meets that plane at (x, y), which is inside the
    # polygon if a line from it crosses an odd number of edges.
    first, second, normal = np.linalg.svd(corners - centre)[2]
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = (centre @ normal) / (rays @ normal)
        x, y = (distance * (rays @ axis) for axis in (first, second))
        inside, flat = np.zeros(x.shape, bool), np.column_stack([corners @ first, corners @ second])
        for (x0, y0), (x1, y1) in zip(flat, np.roll(flat, 1, axis=0), strict=True):
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return np.asarray(inside & (distance > 0))
