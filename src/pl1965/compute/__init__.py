"""Fast arithmetic that knows no geodesy: compiled kernels, vector lanes and threads."""
