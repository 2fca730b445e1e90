"""check: a finished conversion, verified without the code that wrote it."""
