"""The check: the comparison of a finished conversion with its source, without the code that wrote it."""
