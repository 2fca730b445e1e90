from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import UsageError
from .console import Console
from .options import Overwrite
from .point import coordinate


def sheet(
    console: Console,
    what: Annotated[list[str], Argument(metavar="CODE | X Y | LAYER", help="help.sheet_subject")],
    source: Annotated[str | None, Option("--from", metavar="SYSTEM", help="help.sheet_source")] = None,
    scale: Annotated[int | None, Option(metavar="N", help="help.scale")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="help.sheet_output")] = None,
    overwrite: Overwrite = False,
) -> None:
    from ..geodesy.sheets import SCALES_2000, Sheet, sheet_at

    is_layer = len(what) == 1 and any(map(str.isalpha, Path(what[0]).suffix))
    if len(what) > 2 or (output and not is_layer):
        raise UsageError("Give one sheet code, or X and Y, or one layer. Only a layer takes -o.")
    if is_layer:
        from ..jobs.sheets import sheets_covering, write_sheets

        sheets, system = sheets_covering(Path(what[0]), 2000 if scale is None else scale)
        if output:
            write_sheets(sheets, system, Path(what[0]), output, overwrite)
    elif len(what) == 2:
        northing, easting = map(coordinate, what)
        sheets = [sheet_at(easting, northing, each) for each in (SCALES_2000 if scale is None else [scale])]
    else:
        sheets = [Sheet.parse(what[0])]
    described = [found.as_dict() for found in sheets]
    if len(what) == 1 and not is_layer:
        _describe(console, described[0])
    else:
        rows = [(d["code"], f"1:{d['scale']}", *_ranges(d["bounds"])) for d in described]
        console.table(("sheet", "scale", "X (northing)", "Y (easting)"), rows)
    console.result({"sheets": described})


def _ranges(bounds: dict[str, float]) -> tuple[str, str]:
    return "{south:.0f} to {north:.0f}".format(**bounds), "{west:.0f} to {east:.0f}".format(**bounds)


def _describe(console: Console, found: dict[str, Any]) -> None:
    from ..geodesy.sheets import NO_CORNERS

    rows = [
        ("system", found["system"]),
        ("scale", f"1:{found['scale']}"),
        ("size", "{height:g} m north to south, {width:g} m west to east".format(**found["size"])),
        ("parent", found["parent"] or "none"),
        ("children", " ".join(found["children"]) or "none"),
    ]
    if found["bounds"]:
        rows += zip(("X (northing)", "Y (easting)"), _ranges(found["bounds"]), strict=True)
    else:
        place = "{south:g} m south and {east:g} m east".format(**found["place"])
        rows.append(("place", f"its top left corner is {place} of that of sheet {found['code'][:3]} (1:100000)"))
    console.table(("sheet", found["code"]), rows)
    if not found["bounds"]:
        console.say(NO_CORNERS)
