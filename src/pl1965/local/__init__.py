"""Local correction from control points and the county boundary: arrays in, a step out."""
