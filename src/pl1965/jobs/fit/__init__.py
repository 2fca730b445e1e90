"""fit: from the user's control points and boundary to a transformer."""
