"""The help, and the parser's complaints, in the user's language. typer has its own in English alone.

A `help` that is given to typer is the code of a message.
"""

import inspect
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NoReturn, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from ..messages import LANGUAGES, Message, Wording, default_language
from .console import print_on_stderr
from .layout import paragraph

_LANGUAGE = "pl1965.lang"
_ParserError: Any = typer.BadParameter.__base__  # click's UsageError, which newer typers keep private
_METAVARS = {
    "ADDRESS": "help.word_address",
    "CODE": "help.word_code",
    "COMMAND": "help.word_command",
    "CONTROL": "help.word_control",
    "CONVERTED": "help.word_converted",
    "FIELD": "help.word_field",
    "FILE": "help.word_file",
    "FOLDER": "help.word_folder",
    "ID": "help.word_id",
    "KIND": "help.word_kind",
    "LAYER": "help.word_layer",
    "NAME": "help.word_name",
    "SENSE": "help.word_sense",
    "SHEET": "help.word_sheet",
    "SOURCE": "help.word_source",
    "SYSTEM": "help.word_system",
    "UNIT": "help.word_unit",
}


def wording_of(context: Any) -> Wording:
    return Wording(context.meta.get(_LANGUAGE) or default_language(), for_command=True)


class Command(TyperCommand):
    allow_extra_args = True  # so that the complaint is ours

    def parse_args(self, context: Any, arguments: list[str]) -> list[str]:
        with _complaining(context):
            rest = super().parse_args(context, arguments)
        if rest:
            _refuse(context, Message("usage.extra_arguments", count=len(rest), arguments=rest))
        return rest

    def format_help(self, context: Any, formatter: Any) -> None:
        _write_help(context, formatter)


class Group(TyperGroup):
    summaries: Mapping[str, str]  # of the commands, so that listing them builds none

    def parse_args(self, context: Any, arguments: list[str]) -> list[str]:
        # The help and a complaint come before --lang itself is parsed.
        for one, following in zip(arguments, [*arguments[1:], ""], strict=False):
            named = following if one == "--lang" else one.removeprefix("--lang=")
            if one.startswith("--lang") and named in LANGUAGES:
                context.meta[_LANGUAGE] = named
        with _complaining(context):
            return super().parse_args(context, arguments)

    def resolve_command(self, context: Any, arguments: list[str]) -> Any:
        if arguments[0] not in self.commands:
            _refuse(context, Message("usage.no_such_command", name=arguments[0], commands=list(self.commands)))
        return super().resolve_command(context, arguments)

    def format_help(self, context: Any, formatter: Any) -> None:
        _write_help(context, formatter)
        words = wording_of(context)
        with formatter.section(words(Message("help.commands"))):
            formatter.write_dl([(name, words(Message(code))) for name, code in self.summaries.items()])


def _write_help(context: Any, formatter: Any) -> None:
    words, command = wording_of(context), context.command
    declared = inspect.signature(command.callback).parameters

    def row(parameter: Any) -> tuple[str, str]:
        # From the annotation, as some pairs of typer and click lose an argument's help.
        text = Message(get_args(declared[parameter.name].annotation)[1].help)
        if parameter.default and not isinstance(parameter.default, bool):
            text = Message("help.with_default", text=text, default=str(parameter.default))
        return _spelled(parameter, words), words(text)

    formatter.write(paragraph(_usage(context), formatter.width) + "\n\n")
    with formatter.indentation():
        formatter.write_text(words(Message(command.help)))
    if arguments := [row(parameter) for parameter in command.params if _is_argument(parameter)]:
        with formatter.section(words(Message("help.arguments"))):
            formatter.write_dl(arguments)
    options = [row(parameter) for parameter in command.params if not _is_argument(parameter)]
    with formatter.section(words(Message("help.options"))):
        formatter.write_dl([*options, ("-h, --help", words(Message("help.help")))])


def _is_argument(parameter: Any) -> bool:
    return not parameter.opts[0].startswith("-")


def _placeholder(metavar: str, words: Wording) -> str:
    return re.sub(
        "[A-Z]+", lambda word: words(Message(_METAVARS[word[0]])) if word[0] in _METAVARS else word[0], metavar
    )


def _spelled(parameter: Any, words: Wording) -> str:
    value = _placeholder(parameter.metavar or "", words)
    if _is_argument(parameter):
        return value
    return f"{', '.join([*sorted(parameter.opts, key=len), *parameter.secondary_opts])} {value}".rstrip()


def _usage(context: Any) -> str:
    words, command = wording_of(context), context.command
    needed = [_spelled(p, words) for p in command.params if _is_argument(p)]
    needed += [_spelled(p, words).partition(", ")[2] for p in command.params if p.required and not _is_argument(p)]
    if isinstance(command, Group):
        needed = [_placeholder("COMMAND", words)]
    return " ".join(words(Message("help.usage", command=context.command_path, arguments=needed)).split())


@contextmanager
def _complaining(context: Any) -> Iterator[None]:
    try:
        yield
    except _ParserError as error:
        _refuse(context, _complaint(error, context))


def _complaint(error: Any, context: Any) -> Message:
    if parameter := getattr(error, "param", None):
        name = _spelled(parameter, wording_of(context)) if _is_argument(parameter) else max(parameter.opts, key=len)
        if type(error).__name__ == "MissingParameter":
            return Message("usage.missing", name=name)
        if isinstance(parameter.metavar, str) and parameter.metavar in ("M", "W", "N"):
            return Message("usage.not_whole" if parameter.metavar == "N" else "usage.not_a_number", name=name)
    elif name := getattr(error, "option_name", ""):
        known = {spelling: p for p in context.command.params for spelling in (*p.opts, *p.secondary_opts)}
        if name in known:
            return Message("usage.takes_no_value" if known[name].is_flag else "usage.needs_value", name=name)
        unknown = Message("usage.no_such_option", name=name)
        alike = get_close_matches(name, [spelling for spelling in known if spelling.startswith("-")], cutoff=0.7)
        return Message("usage.similar_options", cause=unknown, options=alike) if alike else unknown
    return Message("usage.other", said=error.format_message())


def _refuse(context: Any, complaint: Message) -> NoReturn:
    words = wording_of(context)
    hint, error = Message("usage.see_help", command=context.command_path), Message("console.error", text=complaint)
    print_on_stderr("\n".join([_usage(context), words(hint), "", words(error)]))
    raise typer.Exit(2)
