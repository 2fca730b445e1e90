"""What pl1965 raises and warns about."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager


class Error(Exception):
    """Something was refused. The message names the place, the cause and the remedy."""


class UsageError(Error, ValueError):
    """An option has a wrong value, or contradicts another."""


class OutsideError(Error, ValueError):
    """A vertex is not finite, or lies where the transformation is not valid."""


class ConversionWarning(UserWarning):
    """The work was done, but something about it deserves a look."""


def warn(messages: Iterable[str]) -> None:
    """Warn the caller of the public function that calls this."""
    for message in messages:
        warnings.warn(message, ConversionWarning, stacklevel=3)


def listing(items: Sequence[object], most: int = 10) -> str:
    """Join items for a message, cutting a long list short."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def require_one_of(option: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise UsageError(f"{option} cannot be {value!r}. Use one of: {', '.join(choices)}.")


def explain(error: OSError) -> str:
    """An operating system's error in the form of our own."""
    remedy = "Check the path, its permissions and the free space, and close programs that hold the file."
    return f"{error.strerror or error}. {remedy}"


@contextmanager
def naming(place: object) -> Iterator[None]:
    """Put a file's or layer's name before any error raised inside."""
    try:
        yield
    except Error as error:
        raise type(error)(f"{place}: {error}") from None
    except OSError as error:
        raise Error(f"{place}: {explain(error)}") from None
