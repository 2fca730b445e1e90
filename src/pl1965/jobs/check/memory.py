"""Keeping the check's peak of memory low."""

import ctypes
import sys


def return_free_memory() -> None:
    """Give freed memory back to the system. glibc keeps it, and the next stage would load its libraries on top."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
