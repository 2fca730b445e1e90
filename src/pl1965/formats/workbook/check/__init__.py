"""The check of a converted workbook. It reads the cells of both files for itself, and uses no code that writes.

It shares with the rewrite the decision on which cells are coordinates, the opening of the zip with its table of shared
strings, and the judgement of which formulas use converted cells, which here leads only to a warning.
"""

from .comparison import check

__all__ = ["check"]
