"""What pl1965 raises and warns about."""

import errno
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from .messages import Message

_LONGEST_WINDOWS_FOLDER = 248  # characters, unless long paths are switched on


class Error(Exception):
    """Something was refused. The message names the place, the cause and the remedy."""

    @property
    def code(self) -> str:
        """A name for the cause, the same in every language and release."""
        return self.message.cause

    @property
    def message(self) -> Message:
        given = self.args[0] if self.args else None
        return given if isinstance(given, Message) else Message("common.verbatim", text=str(self))


class UsageError(Error, ValueError):
    """An option has a wrong value, or contradicts another."""


class OutsideError(Error, ValueError):
    """A vertex is not finite, or lies where the transformation is not valid."""


class ConversionWarning(UserWarning):
    """The work was done, but something about it deserves a look."""


def warn(messages: Iterable[Message]) -> None:
    """Warn the caller of the public function that calls this."""
    for message in messages:
        warnings.warn(ConversionWarning(message), stacklevel=3)


def require_one_of(option: str, value: object, choices: Sequence[object]) -> None:
    """`option` is its name without the dashes."""
    if value not in choices:
        raise UsageError(Message("common.not_a_choice", option=option, value=value, choices=list(choices)))


def explain(error: OSError) -> Message:
    """An operating system's error in the form of our own."""
    too_long = sys.platform == "win32" and len(str(error.filename)) >= _LONGEST_WINDOWS_FOLDER
    if error.errno == errno.ENAMETOOLONG or (error.errno == errno.ENOENT and too_long):
        return Message("common.path_too_long")
    if error.errno == errno.ENOENT:
        return Message("files.not_found")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):  # on Windows, also a file that is held open
        return Message("files.denied")
    if error.errno == errno.ENOSPC:
        return Message("files.disk_full")
    return Message("files.system_error", said=error.strerror or error)


def at(place: object, message: Message) -> Message:
    """A message with a file's name, or any other place, before it."""
    return Message("common.at", place=place, cause=message)


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a place before any error raised inside."""
    try:
        yield
    except Error as error:
        raise type(error)(at(place, error.message)) from None
    except OSError as error:
        raise Error(at(place, explain(error))) from None
