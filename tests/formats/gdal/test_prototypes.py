"""ctypes calls a function that has no prototype as if it took and returned ints, which fails only at high addresses."""

import re
from pathlib import Path

import pl1965.formats
from pl1965.formats.gdal.prototypes import PROTOTYPES


def test_every_function_that_the_source_calls_has_a_prototype():
    source = "".join(file.read_text(encoding="utf-8") for file in Path(pl1965.formats.__file__).parent.rglob("*.py"))
    called = set(re.findall(r"\.((?:CPL|VSI|GDAL|OSR|OGR_)\w+)\(", source))
    assert "GDALOpenEx" in called
    assert called <= {prototype.name for prototype in PROTOTYPES}
