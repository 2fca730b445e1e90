"""The search for blunders among control points, and the choice of those that a fit uses."""
