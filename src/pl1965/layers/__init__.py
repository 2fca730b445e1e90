"""What is decided for one layer, in a file or in memory: which system it is in, and how it is moved."""
