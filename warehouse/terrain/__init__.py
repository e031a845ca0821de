"""Irradiation on an elevation model. It needs the extra `terrain`."""
