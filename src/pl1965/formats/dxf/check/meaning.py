"""What a record draws, as ezdxf understands it.

It goes by ezdxf's names for an entity's attributes, and not by group codes. That makes it a second opinion on the
tables by which the rewrite moves entities.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

from ezdxf import entities as dxf
from ezdxf.entities.boundary_paths import AbstractEdge, ArcEdge, EllipseEdge, LineEdge, PolylinePath, SplineEdge
from ezdxf.entities.image import ImageBase
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.entities.polyline import DXFVertex
from ezdxf.math import OCS, X_AXIS, Z_AXIS, UVec, Vec3

from . import codes
from .records import DxfRecord

# ezdxf's names of attributes.
_POINTS = {"start", "end", "location", "target", "center", "insert", "vtx0", "vtx1", "vtx2", "vtx3"}
_POINTS |= {"start_location", "axis_base_point", "start_point"}
_DIMENSION_POINTS = {"defpoint", "defpoint2", "defpoint3", "defpoint4", "leader_point1", "leader_point2"}
_DIMENSION_POINTS |= {"chord_point", "override_center", "jog_point"}
_DIRECTIONS = {"unit_vector", "start_tangent", "end_tangent", "x_axis_vector", "axis_vector", "horizontal_direction"}
_DIRECTIONS |= {"extrusion"}
_AXES = {"major_axis", "u_pixel", "v_pixel", "leader_offset_block_ref", "leader_offset_annotation_placement"}
_AXES |= {"offset_vector"}

_IN_OWN_PLANE = (dxf.Circle, dxf.Solid, dxf.Text, dxf.Insert, dxf.Underlay, dxf.LWPolyline, DXFPolygon, dxf.Dimension)
_FULL_TURN_SLACK = 1e-8  # degrees
_DIMENSION_TYPE_BITS, _LINEAR_DIMENSION = 15, 0
_MATRIX_WIDTH = 4


@dataclass
class Meaning:
    """The numbers of one record, sorted by what a conversion should do to them, in the axes of the record's block.

    Each list has the same length for a record and for its converted copy. `unmoved` begins with all the entity's
    attributes, and each is taken out as it is sorted. What is left in it must not change.
    """

    entity: dxf.DXFEntity
    plane: OCS  # in which its points are written
    unmoved: dict[str, Any]  # ezdxf gives attributes no types
    points: list[Vec3] = field(default_factory=list)
    auxiliary_points: list[Vec3] = field(default_factory=list)  # they move only if they lie in the zone
    arcs: list[tuple[Vec3, Vec3, Vec3]] = field(default_factory=list)  # each one's start, middle and end
    directions: list[Vec3] = field(default_factory=list)  # they turn
    axes: list[Vec3] = field(default_factory=list)  # they turn, and are scaled
    lengths: list[float] = field(default_factory=list)
    full_arc_radii: list[float] = field(default_factory=list)
    bulges: list[float] = field(default_factory=list)
    pattern_origins: list[Vec3] = field(default_factory=list)

    def take_number(self, name: str, default: float = 0.0) -> float:
        return self.unmoved.pop(name, default)

    def take_vector(self, name: str, default: UVec = (0, 0)) -> Vec3:
        return Vec3(self.unmoved.pop(name, default))

    def add_angle(self, degrees: float, plane: OCS | None = None) -> None:
        self.directions.append((plane or self.plane).to_wcs(Vec3.from_deg_angle(degrees)))

    def add_points(self, points: Iterable[UVec]) -> None:
        """Add points that are written in the record's plane."""
        self.points += [self.plane.to_wcs(Vec3(point)) for point in points]

    def add_points_unless_unset(self, points: Iterable[Vec3]) -> None:
        """Add points for which 0, 0 means that they are not used. Such a one counts as auxiliary."""
        for point in points:
            (self.points if point.x or point.y else self.auxiliary_points).append(point)

    def add_arc(self, centre: Vec3, radius: float, start: float, end: float) -> None:
        """A full circle may start anywhere, so it is taken as its centre, three times, and its radius."""
        if abs(end - start) > 1 and abs(math.remainder(end - start, 360)) < _FULL_TURN_SLACK:
            self.full_arc_radii.append(radius)
            radius = 0
        sweep = (end - start) % 360
        first, middle, last = (centre + Vec3.from_deg_angle(start + sweep * share, radius) for share in (0, 0.5, 1))
        self.arcs.append((self.plane.to_wcs(first), self.plane.to_wcs(middle), self.plane.to_wcs(last)))


def meaning_of(record: DxfRecord, polyline: dxf.Polyline | None = None) -> Meaning:
    """A vertex needs its `polyline`, because it lies in that one's plane."""
    entity = record.entity()
    attributes = entity.dxfattribs()
    normal = Vec3((attributes if polyline is None else polyline.dxfattribs()).get("extrusion", Z_AXIS))
    plane = OCS(normal or Z_AXIS)
    if polyline is None:
        is_in_plane = isinstance(entity, _IN_OWN_PLANE) and not isinstance(entity, dxf.Face3d)
    else:
        is_in_plane = polyline.is_2d_polyline
    meaning = Meaning(entity, plane if is_in_plane else OCS(), attributes)
    _read_by_type(entity, meaning, plane)
    _read_by_name(meaning)
    _read_extended_data(meaning)
    _read_what_ezdxf_skips(meaning, record)
    return meaning


def _read_by_name(meaning: Meaning) -> None:
    """Sort the points and vectors whose names tell what they are."""
    for name in sorted(meaning.unmoved):
        if not isinstance(meaning.unmoved[name], Vec3):
            continue
        if name in _POINTS and not isinstance(meaning.entity, dxf.Dimension):
            meaning.add_points([meaning.take_vector(name)])
        elif name in _DIRECTIONS:
            meaning.directions.append(meaning.take_vector(name))
        elif name in _AXES:
            meaning.axes.append(meaning.take_vector(name))


def _read_extended_data(meaning: Meaning) -> None:
    if not meaning.entity.xdata:
        return
    list_by_code = {
        codes.EXTENDED_POSITION: meaning.auxiliary_points,
        codes.EXTENDED_DISPLACEMENT: meaning.axes,
        codes.EXTENDED_DIRECTION: meaning.directions,
    }
    for tags in meaning.entity.xdata.data.values():
        application = tags[0].value
        for index, (code, value) in enumerate(tags):
            if code in list_by_code:
                list_by_code[code].append(Vec3(value))
            else:
                meaning.unmoved[f"{application} {index}"] = value


def _read_what_ezdxf_skips(meaning: Meaning, record: DxfRecord) -> None:
    """ezdxf passes over an MLINE's start and the matrix of a multileader's block, as they follow from the rest."""
    if record.type == "MLINE":
        meaning.auxiliary_points.append(Vec3(record.number(codes.X), record.number(codes.Y)))
    elif isinstance(meaning.entity, dxf.MultiLeader):
        cells = [float(tag.value) for tag in record.tags if tag.code == codes.BLOCK_MATRIX]
        if len(cells) == _MATRIX_WIDTH**2:
            row_of_x, row_of_y = cells[:_MATRIX_WIDTH], cells[_MATRIX_WIDTH : 2 * _MATRIX_WIDTH]
            x_axis, y_axis, _z_axis, position = map(Vec3, row_of_x, row_of_y)
            meaning.directions += [x_axis, y_axis]
            meaning.auxiliary_points.append(position)


@singledispatch
def _read_by_type(entity: dxf.DXFEntity, meaning: Meaning, plane: OCS) -> None:
    """Sort what is special to a type of entity. `plane` is the entity's own, even if its points are not in it."""


@_read_by_type.register
def _read_text(text: dxf.Text, meaning: Meaning, plane: OCS) -> None:
    """An aligned text is placed by its second point, and its first may be anything."""
    position, other = (plane.to_wcs(meaning.take_vector(name)) for name in ("insert", "align_point"))
    if (text.dxf.halign or text.dxf.valign) and (other.x or other.y):
        position, other = other, position
    if isinstance(text, dxf.Attrib):
        meaning.add_points_unless_unset([position])
    else:
        meaning.points.append(position)
    meaning.auxiliary_points.append(other)
    meaning.add_angle(meaning.take_number("rotation"))
    if isinstance(text, dxf.Attrib | dxf.AttDef) and text.has_embedded_mtext_entity:
        embedded = text.virtual_mtext_entity()
        meaning.auxiliary_points.append(embedded.dxf.insert)
        meaning.directions.append(embedded.get_text_direction())


@_read_by_type.register
def _read_mtext(text: dxf.MText, meaning: Meaning, plane: OCS) -> None:
    meaning.directions.append(text.get_text_direction())
    for name in ("rotation", "text_direction"):  # the direction comes from either
        meaning.unmoved.pop(name, None)


@_read_by_type.register
def _read_shape(shape: dxf.Shape, meaning: Meaning, plane: OCS) -> None:
    meaning.add_angle(meaning.take_number("rotation"), plane)


@_read_by_type.register
def _read_underlay(underlay: dxf.Underlay, meaning: Meaning, plane: OCS) -> None:
    meaning.add_angle(meaning.take_number("rotation"), plane)
    meaning.lengths += [meaning.take_number(name, 1.0) for name in ("scale_x", "scale_y")]


@_read_by_type.register
def _read_image(image: ImageBase, meaning: Meaning, plane: OCS) -> None:
    meaning.unmoved["boundary"] = list(image.boundary_path)  # it is in pixels


@_read_by_type.register
def _read_point(point: dxf.Point, meaning: Meaning, plane: OCS) -> None:
    if point.dxf.layer.strip().upper() == "DEFPOINTS":  # it repeats a point of a dimension
        meaning.add_points_unless_unset([meaning.take_vector("location")])


@_read_by_type.register
def _read_circle(circle: dxf.Circle, meaning: Meaning, plane: OCS) -> None:
    meaning.lengths.append(meaning.take_number("radius"))


@_read_by_type.register
def _read_arc(arc: dxf.Arc, meaning: Meaning, plane: OCS) -> None:
    radius, start, end = map(meaning.take_number, ("radius", "start_angle", "end_angle"))
    meaning.add_arc(meaning.unmoved.pop("center"), radius, start, end)


@_read_by_type.register
def _read_lwpolyline(polyline: dxf.LWPolyline, meaning: Meaning, plane: OCS) -> None:
    meaning.add_points(polyline.get_points("xy"))
    meaning.bulges += [bulge for (bulge,) in polyline.get_points("b")]


@_read_by_type.register
def _read_vertex(vertex: DXFVertex, meaning: Meaning, plane: OCS) -> None:
    meaning.bulges.append(meaning.take_number("bulge"))
    if vertex.is_face_record and not vertex.dxf.flags & vertex.POLYGON_MESH_VERTEX:
        meaning.unmoved["face"] = meaning.take_vector("location")  # under a name that is not taken for a point
    if vertex.dxf.flags & vertex.CURVE_FIT_TANGENT and vertex.dxf.hasattr("tangent"):
        meaning.add_angle(meaning.take_number("tangent"))


@_read_by_type.register
def _read_spline(spline: dxf.Spline, meaning: Meaning, plane: OCS) -> None:
    meaning.add_points([*spline.control_points, *spline.fit_points])


@_read_by_type.register
def _read_mesh(mesh: dxf.Mesh, meaning: Meaning, plane: OCS) -> None:
    meaning.add_points(mesh.vertices)


@_read_by_type.register
def _read_leader(leader: dxf.Leader, meaning: Meaning, plane: OCS) -> None:
    meaning.add_points(leader.vertices)
    meaning.directions.append(meaning.take_vector("horizontal_direction", X_AXIS))
    meaning.directions.append(meaning.take_vector("normal_vector", Z_AXIS))


@_read_by_type.register
def _read_tolerance(tolerance: dxf.Tolerance, meaning: Meaning, plane: OCS) -> None:
    meaning.directions.append(meaning.take_vector("x_axis_vector", X_AXIS))


@_read_by_type.register
def _read_mline(line: dxf.MLine, meaning: Meaning, plane: OCS) -> None:
    for vertex in line.vertices:
        meaning.points.append(vertex.location)
        meaning.directions += [vertex.line_direction, vertex.miter_direction]


@_read_by_type.register
def _read_dimension(dimension: dxf.Dimension, meaning: Meaning, plane: OCS) -> None:
    meaning.add_points_unless_unset(map(meaning.take_vector, sorted(_DIMENSION_POINTS & meaning.unmoved.keys())))
    meaning.add_points_unless_unset(plane.to_wcs(meaning.take_vector(name)) for name in ("text_midpoint", "defpoint5"))
    is_linear = dimension.dxf.dimtype & _DIMENSION_TYPE_BITS == _LINEAR_DIMENSION and dimension.dxf.hasattr("defpoint3")
    if is_linear or "angle" in meaning.unmoved:
        meaning.add_angle(meaning.take_number("angle"))
    if meaning.unmoved.get("text_rotation"):
        meaning.add_angle(meaning.take_number("text_rotation"))


@_read_by_type.register
def _read_hatch(hatch: DXFPolygon, meaning: Meaning, plane: OCS) -> None:
    for path in hatch.paths:
        if isinstance(path, PolylinePath):
            meaning.add_points((x, y) for x, y, _ in path.vertices)
            meaning.bulges += [bulge for _, _, bulge in path.vertices]
        else:
            for edge in path.edges:
                _read_edge(edge, meaning, plane)
    meaning.auxiliary_points += [plane.to_wcs(Vec3(seed)) for seed in hatch.seeds]
    if "pattern_angle" in meaning.unmoved:
        meaning.add_angle(meaning.take_number("pattern_angle"))
    if hatch.gradient:
        meaning.add_angle(hatch.gradient.rotation)
    for line in hatch.pattern.lines if hatch.pattern else ():
        meaning.add_angle(line.angle)
        meaning.pattern_origins.append(plane.to_wcs(Vec3(line.base_point)))
        meaning.directions.append(plane.to_wcs(Vec3(line.offset)))


def _read_edge(edge: AbstractEdge, meaning: Meaning, plane: OCS) -> None:
    if isinstance(edge, LineEdge):
        meaning.add_points([edge.start, edge.end])
    elif isinstance(edge, ArcEdge):
        meaning.add_arc(Vec3(edge.center), edge.radius, edge.start_angle, edge.end_angle)
    elif isinstance(edge, EllipseEdge):
        meaning.add_points([edge.center])
        meaning.axes.append(plane.to_wcs(Vec3(edge.major_axis)))
        meaning.unmoved[f"ellipse {len(meaning.axes)}"] = edge.ratio, edge.start_angle, edge.end_angle
    elif isinstance(edge, SplineEdge):
        meaning.add_points([*edge.control_points, *edge.fit_points])
        tangents = filter(None, (edge.start_tangent, edge.end_tangent))
        meaning.directions += [plane.to_wcs(Vec3(tangent)) for tangent in tangents]
        meaning.unmoved[f"spline {len(meaning.points)}"] = list(edge.knot_values), list(edge.weights)


@_read_by_type.register
def _read_multileader(multileader: dxf.MultiLeader, meaning: Meaning, plane: OCS) -> None:
    context = multileader.context
    meaning.unmoved["context"] = context.scale, context.char_height
    meaning.add_points_unless_unset([context.base_point])
    meaning.auxiliary_points.append(context.plane_origin)
    meaning.directions += [context.plane_x_axis, context.plane_y_axis]
    for content in (context.mtext, context.block):
        if content:
            meaning.add_points_unless_unset([content.insert])
            meaning.add_angle(math.degrees(content.rotation), OCS(content.extrusion or Z_AXIS))
    if context.mtext:
        meaning.directions.append(context.mtext.text_direction)
    for leader in context.leaders:
        meaning.add_points_unless_unset([leader.last_leader_point, *leader.breaks])
        meaning.lengths.append(leader.dogleg_length)
        if leader.has_dogleg_vector:
            meaning.directions.append(leader.dogleg_vector)
        for line in leader.lines:
            vertices_and_breaks = (*line.vertices, *(line.breaks or ()))  # ezdxf lists indices among the breaks
            meaning.add_points_unless_unset(item for item in vertices_and_breaks if isinstance(item, Vec3))
