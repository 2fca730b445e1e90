"""The check of a converted drawing. It reads with ezdxf, and shares no code with the rewrite."""

from .comparison import check

__all__ = ["check"]
