"""What a GML file can hold when GDAL writes it."""

from ..binary.geometry_types import TRIANGLE
from ..gdal.driver import ALL_SHAPES, Driver, stored_as_text
from ..gdal.fields import FieldKind

DRIVER = Driver(
    "GML",
    open_options={"WRITE_GFS": "NO"},
    shapes=ALL_SHAPES - {TRIANGLE},
    m=False,
    stand_ins=stored_as_text(FieldKind.Binary, FieldKind.JSON, FieldKind.UUID),
    bad_in_name=r"^(?=[\d.-])|[^\w.-]",
    is_text=True,
    spoils_text=r"^\s|[\x00-\x08\x0b-\x1f]",
    empty_text=False,
)
