"""The files that a fit reads, in any format that can hold them: control points, and the boundaries of the PRG."""
