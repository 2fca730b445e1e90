"""glibc keeps the memory that one stage has freed, and the next would load its libraries on top of it."""

import ctypes
import sys


def return_free_memory() -> None:
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
