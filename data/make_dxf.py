"""A synthetic base map in 1965/4, drawn over the municipality's layers as an R12 DXF in CP1250."""

import math
from itertools import pairwise
from pathlib import Path

import geopandas
import shapely

MUNICIPALITY = Path(__file__).parent / "municipality"
COLOURS = {"DZIALKI": 3, "BUDYNKI": 7, "SIECI": 5, "OPISY": 7, "ZIELEN": 3}


def record(kind, *tags):
    """Tags are (code, value). A value that is a pair is a point."""
    lines = ["  0", kind]
    for code, value in tags:
        if isinstance(value, tuple):
            lines += [f"{code:3}", f"{value[0]:.2f}", f"{code + 10:3}", f"{value[1]:.2f}"]
        else:
            lines += [f"{code:3}", str(value)]
    return "".join(f"{line}\r\n" for line in lines)


def polyline(layer, ring):
    vertices = "".join(record("VERTEX", (8, layer), (10, corner)) for corner in ring.coords[:-1])
    return record("POLYLINE", (8, layer), (66, 1), (10, (0, 0)), (70, 1)) + vertices + record("SEQEND", (8, layer))


def label(text, point, height, degrees=0):
    """As in real base maps, an angle of 0 is left out."""
    angle = [(50, round(degrees, 2))] if degrees else []
    return record("TEXT", (8, "OPISY"), (10, point), (40, height), (1, text), *angle, (72, 1), (11, point), (73, 1))


def block(name, *entities):
    return record("BLOCK", (8, 0), (2, name), (70, 0), (10, (0, 0)), (3, name)) + "".join(entities) + record("ENDBLK")


def symbols():
    valve = [
        record("LINE", (8, 0), (10, a), (11, b)) for a, b in pairwise([(-2, -1), (2, 1), (2, -1), (-2, 1), (-2, -1)])
    ]
    crown = record("CIRCLE", (8, 0), (10, (0, 5)), (40, 2.5))
    return block("ZASUWA", *valve) + block("DRZEWO", crown, record("LINE", (8, 0), (10, (0, 0)), (11, (0, 2.5))))


def entities(parcels, buildings, pipes):
    for number, shape in zip(parcels["numer"], parcels.geometry, strict=True):
        yield polyline("DZIALKI", shape.exterior)
        yield label(number, (shape.centroid.x, shape.centroid.y + 12), 6)
    for function, shape in zip(buildings["funkcja"], buildings.geometry, strict=True):
        x, y = shape.centroid.coords[0]
        yield polyline("BUDYNKI", shape.exterior)
        yield label(function[0], (x, y - 2), 4)
        yield record("INSERT", (8, "ZIELEN"), (2, "DRZEWO"), (10, (x + 16, y - 6)))
        yield record("ARC", (8, "BUDYNKI"), (10, (x, y - 6)), (40, 4), (50, 180), (51, 0))
    for kind, line in zip(pipes["rodzaj"], shapely.force_2d(pipes.geometry.values), strict=True):
        for start, end in pairwise(line.coords):
            degrees = math.degrees(math.atan((end[1] - start[1]) / (end[0] - start[0])))
            yield record("LINE", (8, "SIECI"), (10, start), (11, end))
            yield label(kind, ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2 + 1), 4, degrees % 360)
            yield record("INSERT", (8, "SIECI"), (2, "ZASUWA"), (10, end), (50, round(degrees % 360, 2)))


def write(path):
    layers = [geopandas.read_file(MUNICIPALITY / f"{name}.shp") for name in ("parcels", "buildings", "pipes")]
    west, south, east, north = layers[0].total_bounds
    variables = [(9, "$ACADVER"), (1, "AC1009"), (9, "$DWGCODEPAGE"), (3, "ANSI_1250")]
    variables += [(9, "$EXTMIN"), (10, (west, south)), (9, "$EXTMAX"), (10, (east, north))]
    table = [record("LAYER", (2, name), (70, 0), (62, colour), (6, "CONTINUOUS")) for name, colour in COLOURS.items()]
    sections = [
        record("SECTION", (2, "HEADER"), *variables),
        "".join([record("SECTION", (2, "TABLES")), record("TABLE", (2, "LAYER"), (70, len(table))), *table])
        + record("ENDTAB"),
        record("SECTION", (2, "BLOCKS")) + symbols(),
        record("SECTION", (2, "ENTITIES")) + "".join(entities(*layers)),
    ]
    text = "999\r\nSynthetic base map\r\n" + "".join(section + record("ENDSEC") for section in sections) + record("EOF")
    Path(path).write_bytes(text.encode("cp1250"))
