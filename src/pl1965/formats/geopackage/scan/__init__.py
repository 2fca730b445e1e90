"""Finding a table's geometries: through SQL in `rows`, which always works, or in the file's own `pages`."""
