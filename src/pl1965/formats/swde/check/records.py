"""An SWDE file read line by line in plain Python, as records. Each keeps apart what a conversion may change."""

import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...angles import Rotation

_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*"
_POSITION = re.compile(rf"(?i)\s*(?:PR?\s*,\s*G|C\s*[;,]\s*(nr|id|fun|opis|adr))\s*,{_NUMBER},{_NUMBER}(?=[,;]|$)")
_NEXT_NUMBER = re.compile(rf"(?i),{_NUMBER}(?=[,;]|$)")
_VALUE = re.compile(rf"(?i){_NUMBER}")
_SYSTEM = re.compile(r"(?i)\s*NS\s*,\s*(UX|OS)\s*,((?:[^;]*[^;, ])?)")
_KEYWORD = re.compile(r"[^,;]*")
_BOM = "\xef\xbb\xbf"
_LABEL_ANGLE = Rotation("", "grad", clockwise=True)

Name = tuple[str, ...]  # a point's type and id, or its record's id
End = complex | Name  # a position, as easting + i·northing, or a reference to one


class WrittenAngle(NamedTuple):
    rotation: Rotation
    value: float
    decimals: int
    anchor: complex | None  # None for an attribute


class WrittenArc(NamedTuple):
    line: int
    radius: float
    is_large: bool
    ends: list[End]


@dataclass
class SwdeRecord:
    """One record, or the lines between two records."""

    line: int
    names: tuple[Name, ...] = ()  # by which other records may refer to its point
    texts: list[str] = field(default_factory=list)  # its lines, with # for each value that may change
    points: list[complex] = field(default_factory=list)  # as easting + i·northing
    is_label: list[bool] = field(default_factory=list)  # for each point
    decimals: dict[bool, int] = field(default_factory=dict)  # the most, of positions (False) and of labels (True)
    rings: list[list[End]] = field(default_factory=list)
    arcs: list[WrittenArc] = field(default_factory=list)
    angles: list[WrittenAngle] = field(default_factory=list)
    system: dict[str, str] = field(default_factory=dict)  # the header's names under UX and OS
    wrong_sums: list[int] = field(default_factory=list)  # their lines


class RecordReader:
    """A reader for one file. It follows the checksums as it goes."""

    def __init__(self, rotations: Mapping[str, Rotation], turns_labels: bool) -> None:
        """`rotations` go by the attributes' names: their bytes, in upper case, read as Latin-1."""
        self._rotations, self._turns_labels = rotations, turns_labels
        self._sums = {"XC": 0, "SXC": 0, "SWDEXC": 0}
        self._record = SwdeRecord(1)
        self._path: list[End] = []  # the line or ring that is being read

    def records(self, path: Path) -> Iterator[SwdeRecord]:
        with path.open("rb") as probe:
            newline = "\n" if b"\n" in probe.read(100_000) else "\r"
        with path.open(encoding="latin-1", newline=newline) as file:
            for number, whole in enumerate(file, start=1):
                line = whole.rstrip("\r\n")
                keyword = _KEYWORD.findall(line, endpos=40)[0].removeprefix(_BOM).strip().upper()
                if len(keyword) == 2 and keyword[0] == "R":
                    yield self._record
                    fields = _fields(line)
                    self._record = SwdeRecord(number, (fields[2:4], fields[4:5]) if keyword == "RP" else ())
                self._add_to_sums(number, keyword, line)
                text = whole
                for start, end in reversed(self._read(number, keyword, line)):
                    text = f"{text[:start]}#{text[end:]}"
                self._record.texts.append(text)
                if keyword in ("X", "XC"):
                    yield self._record
                    self._record = SwdeRecord(number + 1)
        yield self._record

    def _add_to_sums(self, number: int, keyword: str, line: str) -> None:
        data, sums = line.encode("latin-1").replace(b"\r", b""), self._sums
        if keyword in sums:
            before, comma, after = data.partition(b",")
            if after.partition(b";")[0].strip() != b"%d" % zlib.crc32(before + comma, sums[keyword]):
                self._record.wrong_sums.append(number)
        elif len(keyword) == 2 and (keyword[0] == "R" or keyword == "TD"):
            sums["XC"] = 0
        elif len(keyword) == 2 and keyword[0] == "S" and keyword != "SX":
            sums["SXC"] = 0
        for name, total in sums.items():
            sums[name] = zlib.crc32(data, total)

    def _read(self, number: int, keyword: str, line: str) -> list[tuple[int, int]]:
        """Add what a line holds to the record. Returns the spans of the line that a conversion may change."""
        if keyword == "D":
            return self._attribute(line) if self._rotations else []
        if keyword in ("P", "PR", "C") and (position := _POSITION.match(line)):
            return self._position(keyword, position)
        if keyword == "P":
            fields = _fields(line)
            self._extend_path(fields[2:4] if fields[1:2] == ("P",) else fields[2:3])
        elif keyword == "PZ" and self._path:
            self._extend_path(self._path[0])
            self._record.rings.append(self._path)
        elif keyword in ("OAD", "OAM") and self._path and (radius := _NEXT_NUMBER.search(line)):
            self._record.arcs.append(WrittenArc(number, float(radius[1]), keyword == "OAD", [self._path[-1]]))
            return [radius.span(1)]
        elif keyword in self._sums and (total := _NEXT_NUMBER.search(line)):
            return [(total.start() + 1, total.end())]
        elif keyword == "NS" and (named := _SYSTEM.match(line)):
            self._record.system[named[1].upper()] = named[2].strip().upper()
            return [named.span(2)]
        if keyword in ("PZ", "GL", "GX", "K"):
            self._path = []
        return []

    def _position(self, keyword: str, found: re.Match[str]) -> list[tuple[int, int]]:
        record, label, point = self._record, found[1], complex(float(found[3]), float(found[2]))
        if label and not point:  # a label that was never placed
            return []
        record.points.append(point)
        record.is_label.append(bool(label))
        record.decimals[bool(label)] = max(record.decimals.get(bool(label), 0), *map(_decimals, found.group(2, 3)))
        spans = [found.span(2), found.span(3)]
        if keyword == "P":
            self._extend_path(point)
        is_address = self._turns_labels and label and label.lower() == "adr"
        if is_address and (angle := _NEXT_NUMBER.match(found.string, found.end())):
            record.angles.append(WrittenAngle(_LABEL_ANGLE, float(angle[1]), _decimals(angle[1]), point))
            spans.append(angle.span(1))
        return spans

    def _attribute(self, line: str) -> list[tuple[int, int]]:
        _, name, _, text = [*line.split(",", 3), "", "", ""][:4]
        rotation = self._rotations.get(name.encode("latin-1").strip().upper().decode("latin-1"))
        if not rotation or not (value := _VALUE.fullmatch(text.replace(",", "."))):
            return []
        self._record.angles.append(WrittenAngle(rotation, float(value[1]), _decimals(value[1]), None))
        offset = len(line) - len(text)
        return [(offset + value.start(1), offset + value.end(1))]

    def _extend_path(self, end: End) -> None:
        """Add a position to the path. It also ends an arc that is waiting for one."""
        self._path.append(end)
        if self._record.arcs and len(self._record.arcs[-1].ends) == 1:
            self._record.arcs[-1].ends.append(end)


def _fields(line: str) -> Name:
    return tuple(part.strip().upper() for part in line.partition(";")[0].split(","))


def _decimals(number: str) -> int:
    return len(number.partition(".")[2])
