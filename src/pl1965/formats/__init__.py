"""Where the coordinates are in a file. A format is handed a function on arrays, and holds no geodesy."""
