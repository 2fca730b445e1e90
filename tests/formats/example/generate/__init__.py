"""Arc/Info Generate lines, as the example of a text format. It is not part of the package.

    1,45.5                      a heading: the object's id, and perhaps its ANGLE
    3832000.00,5584000.00       one or more vertices: easting, northing
    3832010.50,5584020.25
    END                         the end of the object
    END                         the end of the file

A format in the package differs in two ways: its imports are relative, and its messages are in a catalogue.
"""

from pl1965.formats.format import Format

from .dataset import Generate

GENERATE = Format("generate", (".gen",), Generate, rewritten=True, checks_itself=True, names_crs=False)
