"""The check of a converted text list.

It shares with the rewrite the decision on which cells are coordinates, and so the splitting of a single line into cells
on which that decision rests. It uses neither the scan nor any code that writes.
"""

from .comparison import check

__all__ = ["check"]
