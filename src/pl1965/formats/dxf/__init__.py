"""AutoCAD's DXF, as text.

A file is made of tags. A tag is two lines: a group code, which says what the value means, and the value.

    0           group 0 opens a record, and gives its type
    POINT
    10          the x of a point, which is the easting
    3832000.0
    20          its y
    5584000.0

An entity is something that is drawn. It is one record, or one with followers: a polyline's vertices, or an insert's
attributes. A block is a named group of entities, which is drawn wherever an insert or a dimension refers to it.

In this package a point is the complex number x + iy, so an array of points is `MapPoints`. Vectors are `Complexes`, and
so are points that come out of arithmetic, which does not keep the type. A point is "on the ground" when it is in the
axes of model space, and not in those of a block.
"""

from ..format import Format
from .dataset import Dxf

DXF = Format("dxf", (".dxf",), Dxf, rewritten=True, checks_itself=True, names_crs=False)
