"""The one way in which a function is compiled."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event

from ..messages import Message

Function = TypeVar("Function", bound=Callable[..., Any])

# Threads are our own (see threads.py), so kernels only have to release the GIL. There is no
# fastmath: it would let a vertex's last bit depend on its place in an array.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk if any cache folder is writable."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a helper that only kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


@cache
def _announce() -> None:
    logging.getLogger("pl1965").info(Message("common.compiling"))


class _Announcer(event.Listener):
    """A listener that tells the user, once, that the wait is for our kernels to compile."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("pl1965."):
            _announce()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
