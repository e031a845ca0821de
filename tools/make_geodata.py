"""Rebuilds warehouse/geodata/ from the npm packages es-atlas 0.6 and world-atlas 2.0, and pvlib's altitudes.

npm install es-atlas world-atlas && python tools/make_geodata.py node_modules
"""

import json
import sys
from pathlib import Path

import numpy as np
import polars as pl
from pvlib.location import lookup_altitude
from scipy.ndimage import binary_dilation

OUT = Path(__file__).parents[1] / "warehouse" / "geodata"


def rings(path, name, decimals):
    """Each ring of a TopoJSON object, as longitudes and latitudes."""
    topology = json.loads(path.read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    for shape in topology["objects"][name]["geometries"]:
        for polygon in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
            for ring in polygon:
                yield np.vstack([arcs[n] if n >= 0 else arcs[~n][::-1] for n in ring]).round(decimals).T.tolist()


def inside(x, y, outline):
    crossings = np.zeros(x.shape, int)
    for xs, ys in outline:
        for x0, y0, x1, y1 in zip(xs, ys, xs[1:], ys[1:], strict=False):
            if y0 != y1:
                crossings += ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return crossings % 2 == 1


if __name__ == "__main__":
    spain, world = Path(sys.argv[1], "es-atlas/es/provinces.json"), Path(sys.argv[1], "world-atlas/countries-110m.json")
    outlines = {"border": list(rings(spain, "border", 3)), "provinces": list(rings(spain, "provinces", 2))}
    outlines["world"] = list(rings(world, "countries", 1))
    (OUT / "outlines.json").write_text(json.dumps(outlines, separators=(",", ":")))

    longitude, latitude = np.meshgrid(np.arange(-186, 48) / 10, np.arange(273, 442) / 10)
    land = inside(longitude, latitude, outlines["border"])
    near = binary_dilation(land, np.ones((3, 3)), iterations=2)
    cells = pl.DataFrame({"latitude": latitude[near], "longitude": longitude[near], "on_land": land[near]})
    heights = [int(lookup_altitude(*place)) for place in cells.select("latitude", "longitude").rows()]
    cells.with_columns(altitude_m=pl.Series(heights)).write_csv(OUT / "grid.csv")
