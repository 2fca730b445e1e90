"""GeoPackages."""
