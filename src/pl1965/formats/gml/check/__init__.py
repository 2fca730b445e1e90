"""The check of a converted GML file."""
