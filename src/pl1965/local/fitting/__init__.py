"""What fits: the methods, and the least squares and collocation that make a correction from control points."""
