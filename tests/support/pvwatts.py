"""What SAM makes of a weather file."""

from PySAM import Pvwattsv8


def tracker_yield(path):
    plant = Pvwattsv8.default("PVWattsNone")
    plant.SolarResource.solar_resource_file = str(path)
    plant.SystemDesign.assign({"array_type": 3, "tilt": 0})  # one axis, with backtracking
    plant.execute()
    return plant.Outputs.ac_annual
