"""From a function to a command. Options travel as one value: a parameter that is a dataclass stands for its fields."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import typer

from ..errors import require_one_of
from ..messages import LANGUAGES
from .console import Console, Voice, running
from .help import wording_of
from .options import declared


class Only(NamedTuple):
    """In `Annotated[Options, Only("source to")]`: the fields that a command takes."""

    names: str


def as_command(function: Callable[..., None]) -> Callable[..., None]:
    """`function` takes a `Console` first. Every command gets the options that say how that speaks."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter("context", keyword, annotation=typer.Context)]
    groups: dict[str, tuple[type, list[str]]] = {}
    _, *own = inspect.signature(function).parameters.values()
    for parameter in (*own, inspect.Parameter("voice", keyword, annotation=Voice)):
        annotation = parameter.annotation
        kind, *marks = get_args(annotation) if get_origin(annotation) is Annotated else [annotation]
        if not (isinstance(kind, type) and is_dataclass(kind)):
            parameters.append(parameter.replace(kind=keyword))
            continue
        chosen = [item for item in fields(kind) if not marks or item.name in marks[0].names.split()]
        groups[parameter.name] = kind, [item.name for item in chosen]
        parameters += [
            inspect.Parameter(item.name, keyword, default=item.default, annotation=declared(item.name))
            for item in chosen
        ]

    def command(context: typer.Context, **given: Any) -> None:
        values = {group: kind(**{name: given.pop(name) for name in names}) for group, (kind, names) in groups.items()}
        voice = values.pop("voice")
        with running(console := Console(voice, wording_of(context))):
            if voice.lang is not None:
                require_one_of("lang", voice.lang, LANGUAGES)
            function(console, **given, **values)

    command.__name__ = function.__name__
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
