"""What an entity draws, in ezdxf's terms, for the check. It goes by ezdxf's names, and not by group codes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ezdxf import entities as dxf
from ezdxf.entities.boundary_paths import ArcEdge, EllipseEdge, LineEdge, PolylinePath, SplineEdge
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.entities.polyline import DXFVertex
from ezdxf.math import OCS, X_AXIS, Z_AXIS, Vec3

_POINTS = {"start", "end", "location", "target", "center", "insert", "vtx0", "vtx1", "vtx2", "vtx3"}
_POINTS |= {"start_location", "axis_base_point", "start_point"}
_DIMENSION_POINTS = {"defpoint", "defpoint2", "defpoint3", "defpoint4", "leader_point1", "leader_point2"}
_DIMENSION_POINTS |= {"chord_point", "override_center", "jog_point"}
_DIRECTIONS = {"unit_vector", "start_tangent", "end_tangent", "x_axis_vector", "axis_vector", "horizontal_direction"}
_AXES = {"major_axis", "u_pixel", "v_pixel", "leader_offset_block_ref", "leader_offset_annotation_placement"}
_AXES |= {"offset_vector"}
_IN_OWN_PLANE = (dxf.Circle, dxf.Solid, dxf.Text, dxf.Insert, dxf.Underlay, dxf.LWPolyline, DXFPolygon, dxf.Dimension)


@dataclass
class Meaning:
    """In the axes of the entity's block. Each list has the same length for an entity and its converted copy."""

    entity: Any  # ezdxf gives its attributes no types
    plane: OCS
    points: list[Vec3] = field(default_factory=list)
    spares: list[Vec3] = field(default_factory=list)  # points that move only if they lie in the zone
    arcs: list[tuple[Vec3, Vec3, Vec3]] = field(default_factory=list)  # each one's start, middle and end
    directions: list[Vec3] = field(default_factory=list)  # they turn
    axes: list[Vec3] = field(default_factory=list)  # they turn, and are scaled
    radii: list[float] = field(default_factory=list)
    reaches: list[float] = field(default_factory=list)  # the radii of arcs that make a full turn
    bulges: list[float] = field(default_factory=list)
    origins: list[Vec3] = field(default_factory=list)  # of patterns
    rest: dict[str, object] = field(default_factory=dict)  # what must not change

    def add_angle(self, degrees: float, plane: OCS | None = None) -> None:
        self.directions.append((plane or self.plane).to_wcs(Vec3.from_deg_angle(degrees)))

    def add_points(self, points: Iterable[Any]) -> None:
        self.points += [self.plane.to_wcs(Vec3(point)) for point in points]

    def add_optional(self, points: Iterable[Vec3]) -> None:
        for point in points:
            (self.points if point.x or point.y else self.spares).append(point)

    def add_arc(self, centre: Vec3, radius: float, start: float, end: float) -> None:
        if abs(end - start) > 1 and abs(math.remainder(end - start, 360)) < 1e-8:  # a circle may start anywhere
            self.reaches.append(radius)
            radius = 0
        span = (end - start) % 360
        first, middle, last = (centre + Vec3.from_deg_angle(start + span * part, radius) for part in (0, 0.5, 1))
        self.arcs.append((self.plane.to_wcs(first), self.plane.to_wcs(middle), self.plane.to_wcs(last)))


def meaning_of(entity: Any, polyline: Any = None) -> Meaning:
    """`polyline` is a vertex's."""
    own = entity.dxfattribs()
    normal = Vec3((own if polyline is None else polyline.dxfattribs()).get("extrusion", Z_AXIS))
    plane = OCS(normal if normal else Z_AXIS)
    in_plane = isinstance(entity, _IN_OWN_PLANE) and not isinstance(entity, dxf.Face3d)
    in_plane = in_plane if polyline is None else polyline.is_2d_polyline
    meaning = Meaning(entity, plane if in_plane else OCS(), rest=own)
    for kind, read in _SPECIAL:
        if isinstance(entity, kind):
            read(meaning, entity, plane)
            break
    for name in sorted(own):
        if not isinstance(own[name], Vec3):
            continue
        if name in _POINTS and not isinstance(entity, dxf.Dimension):
            meaning.add_points([own.pop(name)])
        elif name in _DIRECTIONS or name == "extrusion":
            meaning.directions.append(own.pop(name))
        elif name in _AXES:
            meaning.axes.append(own.pop(name))
    for tags in entity.xdata.data.values() if entity.xdata else ():
        for number, (code, value) in enumerate(tags):
            if code in (1011, 1012, 1013):
                {1011: meaning.spares, 1012: meaning.axes, 1013: meaning.directions}[code].append(Vec3(value))
            else:
                own[f"{tags[0].value} {number}"] = value
    return meaning


def _take(meaning: Meaning, name: str, default: Any = 0.0) -> Any:
    return meaning.rest.pop(name, default)


def _text(meaning: Meaning, text: Any, plane: OCS) -> None:
    first, second = (plane.to_wcs(_take(meaning, name, Vec3())) for name in ("insert", "align_point"))
    if (text.dxf.halign or text.dxf.valign) and (second.x or second.y):
        first, second = second, first
    if isinstance(text, dxf.Attrib):
        meaning.add_optional([first])
    else:
        meaning.points.append(first)
    meaning.spares.append(second)
    meaning.add_angle(_take(meaning, "rotation"))
    if isinstance(text, dxf.Attrib | dxf.AttDef) and text.has_embedded_mtext_entity:
        embedded = text.virtual_mtext_entity()
        meaning.spares.append(embedded.dxf.insert)
        meaning.directions.append(embedded.get_text_direction())


def _mtext(meaning: Meaning, text: Any, plane: OCS) -> None:
    meaning.directions.append(text.get_text_direction())
    for name in ("rotation", "text_direction"):
        _take(meaning, name)


def _symbol(meaning: Meaning, symbol: Any, plane: OCS) -> None:
    meaning.add_angle(_take(meaning, "rotation"), plane)
    if isinstance(symbol, dxf.Underlay):
        meaning.radii += [_take(meaning, name, 1.0) for name in ("scale_x", "scale_y")]


def _arc(meaning: Meaning, arc: Any, plane: OCS) -> None:
    meaning.add_arc(*(_take(meaning, name) for name in ("center", "radius", "start_angle", "end_angle")))


def _point(meaning: Meaning, point: Any, plane: OCS) -> None:
    if point.dxf.layer.strip().upper() == "DEFPOINTS":
        meaning.add_optional([_take(meaning, "location", Vec3())])


def _circle(meaning: Meaning, circle: Any, plane: OCS) -> None:
    meaning.radii.append(_take(meaning, "radius"))


def _lwpolyline(meaning: Meaning, line: Any, plane: OCS) -> None:
    meaning.add_points(line.get_points("xy"))
    meaning.bulges += [bulge for (bulge,) in line.get_points("b")]


def _vertex(meaning: Meaning, vertex: Any, plane: OCS) -> None:
    meaning.bulges.append(_take(meaning, "bulge"))
    if vertex.is_face_record and not vertex.dxf.flags & vertex.POLYGON_MESH_VERTEX:
        meaning.rest["face"] = _take(meaning, "location")
    if vertex.dxf.flags & vertex.CURVE_FIT_TANGENT and vertex.dxf.hasattr("tangent"):
        meaning.add_angle(_take(meaning, "tangent"))


def _spline(meaning: Meaning, spline: Any, plane: OCS) -> None:
    meaning.add_points([*spline.control_points, *spline.fit_points])


def _with_vertices(meaning: Meaning, entity: Any, plane: OCS) -> None:
    meaning.add_points(entity.vertices)
    if isinstance(entity, dxf.Leader):
        meaning.directions += [_take(meaning, "horizontal_direction", X_AXIS), _take(meaning, "normal_vector", Z_AXIS)]


def _tolerance(meaning: Meaning, frame: Any, plane: OCS) -> None:
    meaning.directions.append(_take(meaning, "x_axis_vector", X_AXIS))


def _mline(meaning: Meaning, line: Any, plane: OCS) -> None:
    for vertex in line.vertices:
        meaning.points.append(vertex.location)
        meaning.directions += [vertex.line_direction, vertex.miter_direction]


def _dimension(meaning: Meaning, dimension: Any, plane: OCS) -> None:
    meaning.add_optional(_take(meaning, name) for name in sorted(_DIMENSION_POINTS & meaning.rest.keys()))
    meaning.add_optional(plane.to_wcs(_take(meaning, name, Vec3())) for name in ("text_midpoint", "defpoint5"))
    if "angle" in meaning.rest or (dimension.dxf.dimtype & 15 == 0 and dimension.dxf.hasattr("defpoint3")):
        meaning.add_angle(_take(meaning, "angle"))
    if meaning.rest.get("text_rotation"):
        meaning.add_angle(_take(meaning, "text_rotation"))


def _hatch(meaning: Meaning, hatch: Any, plane: OCS) -> None:
    for path in hatch.paths:
        if isinstance(path, PolylinePath):
            meaning.add_points(vertex[:2] for vertex in path.vertices)
            meaning.bulges += [vertex[2] for vertex in path.vertices]
        for edge in () if isinstance(path, PolylinePath) else path.edges:
            if isinstance(edge, LineEdge):
                meaning.add_points([edge.start, edge.end])
            elif isinstance(edge, ArcEdge):
                meaning.add_arc(Vec3(edge.center), edge.radius, edge.start_angle, edge.end_angle)
            elif isinstance(edge, EllipseEdge):
                meaning.add_points([edge.center])
                meaning.axes.append(plane.to_wcs(Vec3(edge.major_axis)))
                meaning.rest[f"ellipse {len(meaning.axes)}"] = edge.ratio, edge.start_angle, edge.end_angle
            elif isinstance(edge, SplineEdge):
                meaning.add_points([*edge.control_points, *edge.fit_points])
                meaning.directions += [plane.to_wcs(Vec3(v)) for v in (edge.start_tangent, edge.end_tangent) if v]
                meaning.rest[f"spline {len(meaning.points)}"] = list(edge.knot_values), list(edge.weights)
    meaning.spares += [plane.to_wcs(Vec3(seed)) for seed in hatch.seeds]
    if "pattern_angle" in meaning.rest:
        meaning.add_angle(_take(meaning, "pattern_angle"))
    if hatch.gradient:
        meaning.add_angle(hatch.gradient.rotation)
    for line in hatch.pattern.lines if hatch.pattern else ():
        meaning.add_angle(line.angle)
        meaning.origins.append(plane.to_wcs(Vec3(line.base_point)))
        meaning.directions.append(plane.to_wcs(Vec3(line.offset)))


def _multileader(meaning: Meaning, leader: Any, plane: OCS) -> None:
    context = leader.context
    meaning.rest["context"] = context.scale, context.char_height
    meaning.add_optional([context.base_point])
    meaning.spares.append(context.plane_origin)
    meaning.directions += [context.plane_x_axis, context.plane_y_axis]
    for content in filter(None, (context.mtext, context.block)):
        meaning.add_optional([content.insert])
        meaning.add_angle(math.degrees(content.rotation), OCS(content.extrusion or Z_AXIS))
    if context.mtext:
        meaning.directions.append(context.mtext.text_direction)
    for arm in context.leaders:
        meaning.add_optional([arm.last_leader_point, *arm.breaks])
        meaning.radii.append(arm.dogleg_length)
        if arm.has_dogleg_vector:
            meaning.directions.append(arm.dogleg_vector)
        for line in arm.lines:
            meaning.add_optional(point for point in (*line.vertices, *(line.breaks or ())) if isinstance(point, Vec3))


# A subclass comes before its parent.
_SPECIAL = (
    (dxf.Text, _text),
    (dxf.MText, _mtext),
    ((dxf.Shape, dxf.Underlay), _symbol),
    (dxf.Point, _point),
    (dxf.Arc, _arc),
    (dxf.Circle, _circle),
    (dxf.LWPolyline, _lwpolyline),
    (DXFVertex, _vertex),
    (dxf.Spline, _spline),
    ((dxf.Leader, dxf.Mesh), _with_vertices),
    (dxf.Tolerance, _tolerance),
    (dxf.MLine, _mline),
    (dxf.Dimension, _dimension),
    (DXFPolygon, _hatch),
    (dxf.MultiLeader, _multileader),
)
