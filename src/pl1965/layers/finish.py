"""What is done to a layer besides moving it: strays kept, coordinates rounded and angles turned."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral

from ..errors import Error, UsageError
from ..formats.angles import Rotation, looks_like_angle
from ..formats.layer import Layer
from ..messages import Message, listing

MAX_DECIMALS = 12


@dataclass(frozen=True)
class Finish:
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
        """With the rotations of the fields that this layer has, spelled as it spells them."""
        spellings = {name.casefold(): name for name in layer.fields}
        rotations = []
        for rotation in self.rotations:
            name = rotation.field if rotation.field in layer.fields else spellings.get(rotation.field.casefold())
            if name and not layer.fields[name]:
                raise Error(Message("layers.angle_not_numeric", name=name))
            if name:
                rotations.append(replace(rotation, field=name))
        turned = layer.own_angles | {rotation.field for rotation in rotations}
        others = [name for name, numeric in layer.fields.items() if numeric and name not in turned]
        return replace(self, rotations=tuple(rotations), unturned=tuple(filter(looks_like_angle, others)))

    def require_fields(self, fields: Iterable[str]) -> None:
        """A mistyped name must not leave every angle as it was."""
        known = {name.casefold(): name for name in fields}
        if missing := [rotation.field for rotation in self.rotations if rotation.field.casefold() not in known]:
            raise UsageError(
                Message("options.rotate_no_field", name=missing[0], fields=listing(sorted(known.values()), 30))
            )
