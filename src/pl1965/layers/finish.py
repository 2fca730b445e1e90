"""What is done to a layer besides moving its vertices."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral

from ..errors import Error, UsageError
from ..formats.angles import Rotation, looks_like_angle
from ..formats.layer import Layer
from ..messages import Message, listing

MAX_DECIMALS = 12
_MOST_FIELDS_NAMED = 30  # in a message


@dataclass(frozen=True)
class Finish:
    """Whether features outside the zone are kept, how coordinates are rounded, and which angles are turned.

    `of` makes the one for a whole job from the options, and `for_layer` narrows that to one layer's fields.
    """

    keep_outside: bool = False
    decimals: int | None = None
    rotations: tuple[Rotation, ...] = ()
    unturned: tuple[str, ...] = ()  # a layer's other fields that look like angles

    @classmethod
    def of(cls, rotate: Iterable[str], decimals: int | None, *, keep_outside: bool = False) -> "Finish":
        if decimals is not None and not (isinstance(decimals, Integral) and 0 <= decimals <= MAX_DECIMALS):
            raise UsageError(Message("options.bad_decimals", value=decimals, most=MAX_DECIMALS))
        rotations = tuple(dict.fromkeys(map(Rotation.parse, rotate)))
        names = [rotation.field.casefold() for rotation in rotations]
        if twice := [rotation.field for rotation in rotations if names.count(rotation.field.casefold()) > 1]:
            raise UsageError(Message("options.rotate_twice", name=twice[0]))
        return cls(keep_outside, None if decimals is None else int(decimals), rotations)

    def for_layer(self, layer: Layer) -> "Finish":
        """The same, with only the rotations of fields that the layer has, spelled as the layer spells them."""
        spellings = {name.casefold(): name for name in layer.fields}
        rotations = []
        for rotation in self.rotations:
            name = rotation.field if rotation.field in layer.fields else spellings.get(rotation.field.casefold())
            if not name:
                continue
            is_numeric = layer.fields[name]
            if not is_numeric:
                raise Error(Message("layers.angle_not_numeric", name=name))
            rotations.append(replace(rotation, field=name))
        turned = layer.own_angles | {rotation.field for rotation in rotations}
        others = [name for name, numeric in layer.fields.items() if numeric and name not in turned]
        return replace(self, rotations=tuple(rotations), unturned=tuple(filter(looks_like_angle, others)))

    def require_fields(self, fields: Iterable[str]) -> None:
        """Refuse a rotation of a field that is not among these, since a mistyped name would turn no angle."""
        known = {name.casefold(): name for name in fields}
        if missing := [rotation.field for rotation in self.rotations if rotation.field.casefold() not in known]:
            choices = listing(sorted(known.values()), _MOST_FIELDS_NAMED)
            remedy = Message("options.choose_field", fields=choices) if known else Message("options.no_fields")
            raise UsageError(Message("options.rotate_no_field", name=missing[0], remedy=remedy))
