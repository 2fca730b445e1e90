"""The benchmarks' synthetic input: a county of 30 km square in 1965/4."""

from pathlib import Path

import geopandas
import numpy as np
import shapely

import pl1965

CRS = 2174
CENTRE = np.array([3_762_100.0, 5_583_900.0])
SIDE = 30_000.0
PARCELS = 500_000
RING = 20


def ring(centre, radii):
    angles = -np.linspace(0, 2 * np.pi, radii.shape[-1])
    points = centre + radii[..., None] * np.column_stack([np.cos(angles), np.sin(angles)])
    points[..., -1, :] = points[..., 0, :]
    return points


def frame(geometries, first=0):
    numbers = np.arange(first, first + len(geometries))
    attributes = {
        "id": numbers,
        "numer": [f"{number // 7}/{number % 7}" for number in numbers],
        "obreb": np.array(["Łąka", "Żórawina", "Dąbrowa"])[numbers % 3],
        "klasa": (numbers % 6).astype("int32"),
        "pole": numbers % 1000 * 1.25,
    }
    return geopandas.GeoDataFrame(attributes, geometry=geometries, crs=CRS)


def parcels(count=PARCELS, first=0, of=None):
    """Parcels on a grid, row by row: `count` of them, out of `of` that fill the county."""
    across = int(np.ceil(np.sqrt(of or count)))
    cells = np.column_stack(np.divmod(np.arange(first, first + count), across)[::-1])
    centres = CENTRE + ((cells + 0.5) / across - 0.5) * SIDE
    radii = np.random.default_rng(first).uniform(0.3, 0.5, (count, RING)) * SIDE / across
    return frame(shapely.polygons(ring(centres[:, None], radii)), first)


def write_parcels(path, count):
    for first in range(0, count, PARCELS):
        parcels(min(PARCELS, count - first), first, count).to_file(path, mode="a" if first else "w", use_arrow=True)


def write_points(path):
    points = CENTRE + np.random.default_rng(1).uniform(-0.5, 0.5, (5_000_000, 2)) * SIDE
    geopandas.GeoSeries(shapely.points(points), crs=CRS).to_file(path, use_arrow=True)


def write_one_polygon(path):
    frame([shapely.Polygon(ring(CENTRE, np.full(2_000_000, SIDE / 2)))]).to_file(path)


def write_small_layers(folder):
    folder.mkdir()
    layers = parcels(100_000, of=PARCELS)
    for number in range(1000):
        layers[100 * number : 100 * (number + 1)].to_file(folder / f"layer_{number:04}.shp")


def write_control(path):
    rng = np.random.default_rng(2)
    easting, northing = (CENTRE + rng.uniform(-0.5, 0.5, (2000, 2)) * SIDE).T
    y, x = pl1965.Transformer("1965/4", "2000/6").transform(easting, northing)
    x += 0.12 * np.sin(easting / 5000) + rng.normal(0, 0.01, 2000)
    y += 0.12 * np.cos(northing / 4000) + rng.normal(0, 0.01, 2000)
    np.savetxt(path, np.column_stack([np.arange(2000), northing, easting, x, y]), fmt="%d" + " %.3f" * 4)


def write_prg(path):
    """A winding boundary of 25,000 vertices, with parcels on both sides of it."""
    angles = np.linspace(0, 2 * np.pi, 25_001)
    radii = SIDE * (0.5 + 0.05 * np.sin(7 * angles) + 0.007 * np.sin(61 * angles) + 0.0007 * np.sin(523 * angles))
    outline = pl1965.Transformer("1965/4", "1992").transform_geometry(shapely.Polygon(ring(CENTRE, radii)))
    geopandas.GeoSeries([outline], crs=2180).to_file(path)


WRITERS = {
    "parcels.shp": lambda path: write_parcels(path, PARCELS),
    "parcels.gpkg": lambda path: write_parcels(path, PARCELS),
    "tenfold.shp": lambda path: write_parcels(path, 10 * PARCELS),
    "tenfold.gpkg": lambda path: write_parcels(path, 10 * PARCELS),
    "small.shp": lambda path: write_parcels(path, 100),
    "points.shp": write_points,
    "points.gpkg": write_points,
    "polygon.shp": write_one_polygon,
    "polygon.gpkg": write_one_polygon,
    "many": write_small_layers,
    "control.txt": write_control,
    "prg.shp": write_prg,
}


def build(folder: Path, name: str) -> Path:
    """The input with this name, made now unless an earlier run finished making it."""
    path, done = folder / name, folder / f"{name}.done"
    if not done.exists():
        WRITERS[name](path)
        done.touch()
    return path
