"""What a GeoPackage can hold when GDAL writes it."""

from ..gdal.driver import ALL_SHAPES, Driver, stored_as_text
from ..gdal.fields import LISTS, FieldKind

DRIVER = Driver(
    "GPKG",
    file_options={"VERSION": "1.2"},  # GDAL 3.6 warns of 1.4, which adds nothing that is needed here
    names_layers=True,
    own_columns={"FID": "fid", "GEOMETRY_NAME": "geom"},
    empty_shapes=ALL_SHAPES,
    stand_ins=stored_as_text(FieldKind.Time, FieldKind.UUID) | dict.fromkeys(LISTS, FieldKind.JSON),
    loose_types=True,
    constraints=True,
)
