"""What a FlatGeobuf file can hold when GDAL writes it."""

from ..gdal.driver import Driver, stored_as_text
from ..gdal.fields import LISTS, FieldKind

DRIVER = Driver(
    "FlatGeobuf",
    options={"SPATIAL_INDEX": "NO"},  # an index would reorder the features, and refuses those without a geometry
    mixes_dimensions=False,
    stand_ins=stored_as_text(FieldKind.Date, FieldKind.Time, FieldKind.JSON, FieldKind.UUID, *LISTS),
    constraints=True,
)
