"""What an entity and its converted copy draw on the ground, paired item by item."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ezdxf.math import Matrix44, Vec3

from ...angles import Rotation
from .meaning import Meaning


class GroundMatrices(NamedTuple):
    """The matrices that take a block's axes onto the ground, in the source and in the output."""

    old: Matrix44
    new: Matrix44


class OldAndNew(NamedTuple):
    """A point, a vector or a length in the source and in the output. Points are easting + i·northing."""

    old: complex
    new: complex
    anchor: complex = 0j  # where it turns, in the source; 0 stands for the anchor of its entity


class AttributeAngle(NamedTuple):
    """The value of an attribute that --rotate names, in the source and in the output."""

    rotation: Rotation
    old: float
    new: float
    decimals: int  # of the new value


@dataclass
class DrawnEntity:
    """All that is to be judged of one entity. The lists mean what those of `Meaning` do."""

    line: int
    is_ring: bool = False
    points: list[OldAndNew] = field(default_factory=list)
    auxiliary_points: list[OldAndNew] = field(default_factory=list)
    arc_points: list[OldAndNew] = field(default_factory=list)  # three for each arc
    pattern_origins: list[OldAndNew] = field(default_factory=list)
    far_points: list[OldAndNew] = field(default_factory=list)  # the farthest that a large symbol draws
    directions: list[OldAndNew] = field(default_factory=list)
    axes: list[OldAndNew] = field(default_factory=list)
    lengths: list[OldAndNew] = field(default_factory=list)
    reaches: list[OldAndNew] = field(default_factory=list)  # lengths that are judged only by what they draw
    attribute_angles: list[AttributeAngle] = field(default_factory=list)

    def add(self, old: Meaning, new: Meaning, matrices: GroundMatrices, is_mirrored: bool) -> None:
        """Add one of the entity's records. Raises ValueError if the record and its copy are not built alike."""

        def points(olds: Iterable[Vec3], news: Iterable[Vec3]) -> list[OldAndNew]:
            return _paired(matrices.old.transform_vertices(olds), matrices.new.transform_vertices(news))

        def vectors(olds: list[Vec3], news: list[Vec3]) -> list[OldAndNew]:
            return _paired(matrices.old.transform_directions(olds), matrices.new.transform_directions(news), anchor)

        own_points = points(old.points, new.points)
        anchor = own_points[0].old if own_points else 0j
        self.points += own_points
        for old_point, new_point in zip(old.auxiliary_points, new.auxiliary_points, strict=True):
            if old_point.x or old_point.y or old_point != new_point:  # one that is not set may stay so
                self.auxiliary_points += points([old_point], [new_point])
        for old_arc, new_arc in zip(old.arcs, new.arcs, strict=True):
            self.arc_points += points(old_arc, new_arc[::-1] if is_mirrored else new_arc)
        self.pattern_origins += points(old.pattern_origins, new.pattern_origins)
        self.directions += vectors(old.directions, new.directions)
        self.axes += vectors(old.axes, new.axes)
        for old_length, new_length in zip(old.lengths, new.lengths, strict=True):
            self.lengths.append(OldAndNew(old_length, new_length, anchor))
        for old_radius, new_radius in zip(old.full_arc_radii, new.full_arc_radii, strict=True):
            old_scale, new_scale = matrices.old.ux.magnitude, matrices.new.ux.magnitude
            self.reaches.append(OldAndNew(old_radius * old_scale, new_radius * new_scale, anchor))

    @property
    def anchor(self) -> complex:
        """The entity's first position in the source."""
        return next((items[0].old for items in (self.points, self.arc_points, self.auxiliary_points) if items), 0j)

    @property
    def has_moved(self) -> bool:
        return any(point.old != point.new for point in (*self.points, *self.arc_points, *self.auxiliary_points))


def _paired(olds: Iterable[Vec3], news: Iterable[Vec3], anchor: complex = 0j) -> list[OldAndNew]:
    pairs = zip(olds, news, strict=True)
    return [OldAndNew(complex(old.x, old.y), complex(new.x, new.y), anchor) for old, new in pairs]
