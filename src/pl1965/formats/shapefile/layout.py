"""Where things are in the bytes of a .shp and a .shx.

Both begin with the same header. The .shx then has an entry for each record of the .shp. A record has a header, with its
number and its length, and then its content, which begins with its shape type:

    point           type, x, y
    multipoint      type, box, count of points, points
    line, polygon   type, box, count of parts, count of points, each part's first point, points
    multipatch      the same, with each part's type before the points

Z and M follow the points, each as a range and then an array. Lengths and offsets are big-endian and count words of two
bytes. Shape types, counts and coordinates are little-endian.
"""

import struct

WORD_BYTES = 2
INT_BYTES = 4

# A file's header
FILE_HEADER_BYTES = 100
FILE_CODE = struct.pack(">i", 9994)  # with which it begins
FILE_LENGTH = slice(24, 28)
FILE_SHAPE_TYPE = slice(32, 36)
FILE_BOX_AT = 36

INDEX_ENTRY_BYTES = 8  # the offset of a record, and the length of its content
RECORD_HEADER_BYTES = 8

# Positions in a record's content
POINT_AT = BOX_AT = 4
PART_COUNT_AT = 36
MULTIPOINT_POINTS_AT = 40
PARTS_AT = 44

# The families of shape types. A type with Z is 10 more than its family, and one with only M is 20 more.
NULL, POINT, LINE, POLYGON, MULTIPOINT, MULTIPATCH = 0, 1, 3, 5, 8, 31
NO_FAMILY = -1
SHAPE_TYPES = {NULL, MULTIPATCH} | {
    family + dimensions for family in (POINT, LINE, POLYGON, MULTIPOINT) for dimensions in (0, 10, 20)
}


def family_of(shape_type: int) -> int:
    if shape_type == MULTIPATCH:
        return MULTIPATCH
    return shape_type % 10 if 0 < shape_type < 30 else NO_FAMILY


def declared_size(header: bytes) -> int:
    """The size in bytes that a file's header gives it."""
    return WORD_BYTES * int.from_bytes(header[FILE_LENGTH], "big")
