"""Distances on the Earth, taken as a sphere."""

import numpy as np
from solarlake.warehouse.arrays import Floats, Integers

RADIUS_KM = 6371.0


def positions_km(latitude: Floats, longitude: Floats) -> Floats:
    """Points in space, a row each. Their distance is within 0.1 % of that over the ground up to 900 km."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.asarray(RADIUS_KM * np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)]))


def nearest(known: Floats, places: Floats) -> tuple[Floats, Integers]:
    """For each place, the distance in km to the nearest known one, and its row. Rows are latitude and longitude."""
    from scipy.spatial import KDTree

    distance, row = KDTree(positions_km(*known.T)).query(positions_km(*places.T))
    return distance, row
