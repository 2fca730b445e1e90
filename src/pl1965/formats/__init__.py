"""The file formats, each in a folder of its own, and what they share.

A format knows where the coordinates are in its files. It holds no geodetic formula: it is handed a `Mover` to convert a
layer, and a `Witness` to check one. docs/internals/architecture.md describes the parts.
"""
