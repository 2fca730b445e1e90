"""The last few first passes over text files, kept so that the second pass need not repeat them."""

import threading
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Generic, TypeVar

Survey = TypeVar("Survey")
_KEPT = 4


class Surveys(Generic[Survey]):
    def __init__(self) -> None:
        self._known: dict[Hashable, Survey] = {}
        self._lock = threading.Lock()

    def of(self, path: Path, options: Hashable, make: Callable[[], Survey], *, afresh: bool) -> Survey:
        """A job's first look is `afresh`, as a file can change and keep its size and time."""
        status = path.stat()
        key = path, status.st_size, status.st_mtime_ns, options
        with self._lock:
            known = self._known.pop(key, None)
        survey = make() if afresh or known is None else known
        with self._lock:
            self._known[key] = survey
            if len(self._known) > _KEPT:
                del self._known[next(iter(self._known))]
        return survey
