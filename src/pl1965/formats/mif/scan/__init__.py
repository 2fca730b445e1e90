"""Finding where the objects and numbers are in the bytes of a MIF."""
