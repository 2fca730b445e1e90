from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ...errors import UsageError
from ...jobs.options import Options
from ...messages import Message
from ..console import Console, Right
from ..options import Overwrite
from ..signature import Only
from .point import coordinate

if TYPE_CHECKING:
    from ...geodesy.sheets import Sheet
    from ...jobs.sheets import In2000

_CORNERS = {
    "north_west": "sheets.north_west",
    "north_east": "sheets.north_east",
    "south_east": "sheets.south_east",
    "south_west": "sheets.south_west",
}


def sheet(
    console: Console,
    what: Annotated[list[str], Argument(metavar="SHEET | X Y | LAYER", help="help.sheet_subject")],
    options: Annotated[Options, Only("source to county model")],
    scale: Annotated[int | None, Option(metavar="N", help="help.scale")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="help.sheet_output")] = None,
    overwrite: Overwrite = False,
) -> None:
    from ...geodesy.sheets import Sheet, series_at, sheet_at

    is_layer = len(what) == 1 and any(map(str.isalpha, Path(what[0]).suffix))
    if len(what) > 2 or (output and not is_layer):
        raise UsageError(Message("sheets.usage"))
    named = Sheet.parse(what[0]) if len(what) == 1 and not is_layer else None
    if (options.to or options.county or options.model) and not (named and named.series.zone.is_1965):
        raise UsageError(Message("sheets.target_needs_1965_code"))
    if named:
        _describe(console, named, options, scale)
        return
    if is_layer:
        from ...jobs.sheets import sheets_covering, write_sheets

        sheets, series = sheets_covering(Path(what[0]), 2000 if scale is None else scale, options.source)
        if output:
            write_sheets(sheets, series.zone, Path(what[0]), output, overwrite)
    else:
        northing, easting = map(coordinate, what)
        series = series_at(easting, northing, options.source)
        scales = series.scales if scale is None else [scale]
        sheets = [sheet_at(easting, northing, each, system=options.source) for each in scales]
    console.table(
        (Message("sheets.sheet"), Message("sheets.scale"), Message("sheets.northing"), Message("sheets.easting")),
        [(found.code, f"1:{found.scale}", *_ranges(found)) for found in sheets],
    )
    if series.caveat:
        console.say(series.caveat)
    console.result({"sheets": [found.as_dict() for found in sheets], "note": series.caveat})


def _ranges(found: "Sheet") -> tuple[Message, Message]:
    west, south, east, north = found.bounds
    return Message("sheets.range", low=south, high=north), Message("sheets.range", low=west, high=east)


def _describe(console: Console, found: "Sheet", options: Options, scale: int | None) -> None:
    (width, height), (east, south), none = found.size, found.place, Message("sheets.none")
    rows: list[tuple[str, str]] = [
        (Message("console.system"), found.system),
        (Message("sheets.scale"), f"1:{found.scale}"),
        (Message("sheets.size"), Message("sheets.height_and_width", height=height, width=width)),
        (Message("sheets.parent"), found.parent.code if found.parent else none),
        (Message("sheets.children"), " ".join(child.code for child in found.children) or none),
    ]
    described, moved = found.as_dict(), None
    if found.series.has_corners:
        rows += zip((Message("sheets.northing"), Message("sheets.easting")), _ranges(found), strict=True)
    else:
        rows.append((Message("sheets.place"), Message("sheets.offset", south=south, east=east, top=found.code[:3])))
    if found.series.has_corners and found.series.zone.is_1965:
        from ...jobs.sheets import in_2000

        moved = in_2000(found, options, scale)
        described["in_2000"] = moved and moved.document()
    console.labelled_values([(Message("sheets.sheet"), found.code), *rows])
    if moved:
        _show_in_2000(console, moved)
    if found.series.caveat:
        console.say(found.series.caveat)
    console.result({"sheets": [described], "note": found.series.caveat})


def _show_in_2000(console: Console, moved: "In2000") -> None:
    console.say()
    console.table(
        (Message("sheets.corner_in", system=moved.system), Right("X"), Right("Y")),
        [
            (Message(_CORNERS[name]), console.figure(z.real), console.figure(z.imag))
            for name, z in moved.corners.items()
        ],
    )
    console.say(Message("sheets.falls_on", count=len(moved.sheets), codes=[found.code for found in moved.sheets]))
    console.say()
