"""Distances on the Earth, taken as a sphere."""

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers

RADIUS_KM = 6371.0


def positions_km(latitude: Floats, longitude: Floats) -> Floats:
    """Turn latitudes and longitudes in degrees into rows of x, y and z in km from the Earth's centre.

    Up to 900 km, the straight line between two points is within 0.1 % of the distance over the ground.
    """
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.asarray(RADIUS_KM * np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]))


def nearest(known: Floats, places: Floats) -> tuple[Floats, Integers]:
    """For each place, the distance in km to the nearest known one, and its row. Rows are latitude and longitude."""
    from scipy.spatial import KDTree

    distance, row = KDTree(positions_km(*known.T)).query(positions_km(*places.T))
    return distance, row
