"""`solarlake terrain` against GRASS r.sun on a real elevation model, and on one the size of mainland Spain.

python benchmarks/terrain.py grass   needs `grass` (Debian's grass-core) and matplotlib
python benchmarks/terrain.py spain
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from matplotlib.cbook import get_sample_data
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject
from scipy.ndimage import zoom

from speed import SOLARLAKE, timed

DAYS = [15, 46, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349]


def write(path, heights, crs, transform):
    with rasterio.open(path, "w", "GTiff", *heights.shape[::-1], 1, crs, transform, "float32", tiled=True) as file:
        file.write(heights, 1)
    return path


def grass(folder):
    """The Jacksboro fault, Tennessee, which matplotlib ships, projected to UTM at 80 m."""
    sample, heights = get_sample_data("jacksboro_fault_dem.npz"), np.zeros((370, 350), np.float32)
    north = max(sample["ymin"], sample["ymax"])
    source = {"src_crs": "EPSG:4326", "src_transform": Affine(sample["dx"], 0, sample["xmin"], 0, -sample["dy"], north)}
    place = Affine(80, 0, 732_400, 0, -80, 4_067_700)
    reproject(
        sample["elevation"].astype(np.float32),
        heights,
        **source,
        dst_crs="EPSG:32616",
        dst_transform=place,
        resampling=Resampling.bilinear,
    )
    assert heights.min() > 0
    dem = write(folder / "dem.tif", heights, "EPSG:32616", place)
    ours = [*SOLARLAKE, "terrain", dem, "--kt", 0.7, "--kd", 0.2, "--out", folder / "ours"]
    timed("solarlake, first use (it may compile)", *ours)
    timed("solarlake, twelve months", *ours)

    steps = [
        f"r.in.gdal input={dem} output=dem",
        "g.region raster=dem",
        "r.slope.aspect elevation=dem slope=slope aspect=aspect",
    ]
    for day in DAYS:
        steps.append(f"r.sun elevation=dem slope=slope aspect=aspect day={day} beam_rad=beam{day} nprocs=2")
        steps.append(f"r.out.gdal -c input=beam{day} output={folder}/{day}.tif")
    (folder / "steps.sh").write_text("\n".join(f"{step} --quiet 2>/dev/null" for step in steps))
    timed("r.sun, twelve days", "grass", "--tmp-location", dem, "--exec", "sh", folder / "steps.sh")

    mine = rasterio.open(folder / "ours/direct_monthly.tif").read()[:, 2:-2, 2:-2].reshape(12, -1)
    theirs = np.array([rasterio.open(folder / f"{day}.tif").read(1)[2:-2, 2:-2].ravel() for day in DAYS])
    theirs = np.nan_to_num(theirs)  # r.sun writes no value where the sun never reaches
    print("r by month:", *(f"{np.corrcoef(a, b)[0, 1]:.3f}" for a, b in zip(mine, theirs, strict=True)))
    print(f"r of the year: {np.corrcoef(mine.sum(axis=0), theirs.sum(axis=0))[0, 1]:.3f}")


def spain(folder):
    """12.5 million cells of 200 m: fractal relief from about sea level to 3,000 m."""
    rng, shape = np.random.default_rng(1), (3125, 4000)
    octaves = (
        zoom(rng.normal(size=(shape[0] // n + 2, shape[1] // n + 2)), n, order=1)[: shape[0], : shape[1]] * n**0.7
        for n in (4, 16, 64, 256)
    )
    heights = (900 + 12 * sum(octaves)).clip(0).astype(np.float32)
    dem = write(folder / "dem.tif", heights, "EPSG:25830", Affine(200, 0, 100_000, 0, -200, 4_750_000))
    timed(f"solarlake, {heights.size:,} cells", *SOLARLAKE, "terrain", dem, "--kt", 0.58, "--out", folder / "ours")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"grass": grass, "spain": spain}[sys.argv[1]](Path(scratch))
