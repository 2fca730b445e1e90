"""A model as an NTv2 grid, for other programs to apply."""
