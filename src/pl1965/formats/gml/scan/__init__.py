"""Finding where the elements, features and numbers are in the bytes of a GML file."""
