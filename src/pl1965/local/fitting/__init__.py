"""The methods of fitting, and the least squares and collocation that make a correction from control points."""
