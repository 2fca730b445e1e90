"""Names for the group codes that the check reads for itself. It leaves all the others to ezdxf."""

TYPE = 0
TEXT = 1
NAME = 2  # of a section, a block, an attribute, or the block that an insert or a dimension draws
VARIABLE = 9  # the name of one in the header
X, Y = 10, 20  # of a record's first point
IN_PAPER_SPACE = 67
FLAGS = 70
SUBCLASS = 100
BINARY_DATA = 310
PREVIEW_SIZES = (92, 160)  # either one stands before the binary data of a preview
COMMENT = 999
EXTENDED_POSITION, EXTENDED_DISPLACEMENT, EXTENDED_DIRECTION = 1011, 1012, 1013

# Of an INSERT.
X_SCALE, Y_SCALE, ANGLE, COLUMNS, ROWS = 41, 42, 50, 70, 71

# Of a VPORT or a VIEWPORT. A point goes by the code of its x.
VIEW_CENTRE, VIEW_DIRECTION, VIEW_TARGET, VIEW_TWIST, VIEWPORT_NUMBER = 12, 16, 17, 51, 69

# Of a multileader.
BLOCK_MATRIX = 47


def y_of(x_code: int) -> int:
    return x_code + 10
