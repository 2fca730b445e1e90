"""The check of a converted MIF."""
