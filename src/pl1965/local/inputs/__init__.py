"""What a fit is given: the control points, a county's boundary, and the two systems that it joins."""
