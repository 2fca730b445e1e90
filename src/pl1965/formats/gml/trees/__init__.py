"""A GML file as small trees, one for each record, read by expat and plain Python.

The check and the flat copy both read a file in this way. It shares no code with `scan`, so the check can catch a
mistake there.
"""
