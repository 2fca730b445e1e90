"""A GML file as plain tables that GDAL reads rightly: a row for each geometry, and a field for each value.

GDAL alone would keep one geometry of a feature, guess types, and believe a stale .gfs. Each layer gets a file of
its own, as GDAL reads a whole file for every layer, and a VRT ties them together.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from ....errors import at
from ....messages import Message, listing
from ...dataset import ForGdal
from ...layer import layer_named
from ...text.evidence import number_in
from .. import vocabulary
from ..fields import ANGLE
from ..schema import FieldType
from ..survey import Survey
from ..trees.nodes import Node, records
from .geometry_text import GeometryText, Unresolved, is_geometry, linked_geometries

Key = tuple[str, ...]  # the names of the elements, from the feature down
Values = dict[Key, list[str]]

_ID, _ROLE = ("gml_id",), ("gml_geometry",)
_IGNORED = ("nil", "nilReason", "type", "owns", "codeSpace", "schemaLocation")
_FLUSH_CHARACTERS = 200_000
_NAMES_KEPT = 1000
_TYPES = {
    **dict.fromkeys(("int", "short"), "Integer"),
    **dict.fromkeys(("integer", "long", "nonNegativeInteger", "positiveInteger"), "Integer64"),
    **dict.fromkeys(("decimal", "double", "float"), "Real"),
    "date": "Date",
    "dateTime": "DateTime",
}
# A .gfs knows these types only as subtypes of others.
_GFS_SUBTYPES = {"Integer64": ("Integer", "Integer64"), "Date": ("String", "Date"), "DateTime": ("String", "Datetime")}


@dataclass
class _Table:
    path: Path
    crs: str | None
    keys: dict[Key, int] = field(default_factory=dict)
    texts: set[Key] = field(default_factory=set)  # that have something other than one number
    repeated: set[Key] = field(default_factory=set)
    roles: set[Key] = field(default_factory=set)  # of its geometries
    rows: int = 0
    features: int = 0
    closed: list[object] = field(default_factory=list)
    links: dict[Key, list[object]] = field(default_factory=lambda: defaultdict(list))  # that were not followed
    _pending: list[str] = field(default_factory=lambda: ['<FeatureCollection xmlns:gml="http://www.opengis.net/gml">'])
    _size: int = 0

    def add(self, values: Values, geometry: str) -> None:
        cells = [f"<g>{geometry}</g>"] if geometry else []
        for key, texts in values.items():
            number = self.keys.setdefault(key, len(self.keys))
            if len(texts) > 1:
                self.repeated.add(key)
            if texts and key[-1] == ANGLE and math.isnan(number_in(texts[0])):
                self.texts.add(key)
            if texts:
                cells.append(f"<f{number}>{escape('; '.join(texts))}</f{number}>")
        self._pending.append(f"<featureMember><row>{''.join(cells)}</row></featureMember>\n")
        self.rows, self._size = self.rows + 1, self._size + len(self._pending[-1])
        if self._size > _FLUSH_CHARACTERS:
            self.flush()

    def flush(self, ending: str = "") -> None:
        with self.path.open("a", encoding="utf-8", newline="") as file:
            file.writelines([*self._pending, ending])
        self._pending, self._size = [], 0

    @property
    def tells_roles(self) -> bool:
        return len(self.roles) > 1 or self.rows > self.features

    def finish(self, types: dict[str, FieldType]) -> None:
        """The .gfs is written last, because GDAL ignores one that is older than its file."""
        self.flush("</FeatureCollection>")
        keys = [key for key in self.keys if key != _ROLE or self.tells_roles]
        fields = []
        for key, name in _names(keys).items():
            known = types.get(key[0], FieldType()) if len(key) == 1 and key not in self.repeated else FieldType()
            kind = _TYPES.get(known.base, "String")
            if key[-1] == ANGLE and key not in self.texts | self.repeated:
                kind = "Real"
            gfs_type, subtype = _GFS_SUBTYPES.get(kind, (kind, ""))
            fields.append(
                f"<PropertyDefn><Name>{escape(name)}</Name><ElementPath>f{self.keys[key]}</ElementPath>"
                f"<Type>{gfs_type}</Type><Subtype>{subtype}</Subtype>"
                f"<Width>{known.width if kind == 'String' else 0}</Width></PropertyDefn>"
            )
        system = f"<SRSName>{self.crs}</SRSName>" if (self.crs or "").startswith("EPSG:") else ""
        self.path.with_suffix(".gfs").write_text(
            f"<GMLFeatureClassList><GMLFeatureClass><Name>row</Name><ElementPath>row</ElementPath>{system}"
            "<GeometryElementPath>g</GeometryElementPath>"
            f"<DatasetSpecificInfo><FeatureCount>{self.rows}</FeatureCount></DatasetSpecificInfo>"
            f"{''.join(fields)}</GMLFeatureClass></GMLFeatureClassList>",
            encoding="utf-8",
        )

    def warnings(self) -> Iterator[Message]:
        if self.rows > self.features:
            yield Message("gml.row_for_each_geometry", features=self.features, rows=self.rows, name=_ROLE[0])
        if self.closed:
            yield Message("gml.rings_closed", names=listing(self.closed))
        geometric = (key for key in self.links if key in self.roles or "geom" in "".join(key[-1:]).lower())
        if lost := [name for key in geometric for name in self.links[key]]:
            yield Message("gml.link_not_followed", names=listing(lost))


def flatten(
    survey: Survey, layers: Collection[str], types: dict[str, dict[str, FieldType]], folder: Path
) -> tuple[ForGdal, list[Message]]:
    """Returns warnings too."""
    tables = {name: _Table(folder / f"{k}.gml", survey.main_srs(name).crs) for k, name in enumerate(layers)}
    writer = GeometryText(survey, linked_geometries(survey))
    for record in records(survey.source, lone_feature=survey.lone_feature):
        if record.node and record.node.name in tables:
            _add(record.node, tables[record.node.name], writer)
    for name, table in tables.items():
        table.finish(types.get(name, {}))
    listed = "".join(
        f'<OGRVRTLayer name={quoteattr(name)}><SrcDataSource relativeToVRT="1">{table.path.name}</SrcDataSource>'
        "<SrcLayer>row</SrcLayer></OGRVRTLayer>"
        for name, table in tables.items()
    )
    (path := folder / "layers.vrt").write_text(f"<OGRVRTDataSource>{listed}</OGRVRTDataSource>", encoding="utf-8")
    warnings = [at(layer_named(name), warning) for name, table in tables.items() for warning in table.warnings()]
    return ForGdal(path, {"driver": "OGR_VRT"}), warnings


def _add(feature: Node, table: _Table, writer: GeometryText) -> None:
    table.features += 1
    name, rows = feature.id or table.features, table.rows
    writer.closed_a_ring = False
    own: Values = {_ID: [feature.id]} if feature.id else {}
    found = [((), feature, [own])] if is_geometry(feature) else _geometries(feature, (), own, writer)
    for role, node, scopes in found:
        table.roles.add(role)
        try:
            text = writer.of(node, table.crs)
        except Unresolved:
            text = ""
            table.links[role].append(name)
        values = {key: texts for scope in reversed(scopes) for key, texts in scope.items()}
        table.add(values | {_ROLE: ["/".join(role)]}, text)
    if table.rows == rows:
        table.add(own, "")
    for key in own:
        if key[-1] == "href" and len(table.links[key[:-1]]) < _NAMES_KEPT:
            table.links[key[:-1]].append(name)
    if writer.closed_a_ring:
        table.closed.append(name)


def _geometries(node: Node, path: Key, values: Values, writer: GeometryText) -> list[tuple[Key, Node, list[Values]]]:
    """Each with its role, and the values of all that it is in.

    An object that has a geometry, such as a label, keeps its values to that row. Any other's are added to `values`.
    """
    found: list[tuple[Key, Node, list[Values]]] = []
    for key, text in node.attributes.items():
        if key not in _IGNORED and (path or key not in vocabulary.IDS):
            values.setdefault((*path, key), []).append(text)
    if path and not node.children and "href" not in node.attributes:
        values.setdefault(path, []).extend(filter(None, [node.text.strip()]))
    for child in node.children:
        if child.name == vocabulary.BOUNDS:
            continue
        if is_geometry(child):
            found.append((path if child.in_gml else (*path, child.name), child, [values]))
        elif not child.children and writer.target_of(child):
            found.append(((*path, child.name), child, [values]))
        else:
            inner: Values = {}
            below = _geometries(child, (*path, child.name), inner, writer)
            found += [(role, each, [*scopes, values]) for role, each, scopes in below]
            for inner_key, texts in () if below else inner.items():
                values.setdefault(inner_key, []).extend(texts)
    return found


def _names(keys: list[Key]) -> dict[Key, str]:
    """The last element's name, after as many of its parents' as it takes to tell it from the others."""
    depths = {key: 2 if key[-1] in ("href", "uom", "title") else 1 for key in keys}
    while True:
        names = {key: "_".join(key[-depth:]) for key, depth in depths.items()}
        counts = Counter(name.casefold() for name in names.values())
        if not (clashing := [key for key in keys if counts[names[key].casefold()] > 1 and depths[key] < len(key)]):
            break
        for key in clashing:
            depths[key] += 1
    seen: Counter[str] = Counter()
    for key, name in names.items():
        seen[name.casefold()] += 1
        if seen[name.casefold()] > 1:
            names[key] = f"{name}_{seen[name.casefold()]}"
    return names
