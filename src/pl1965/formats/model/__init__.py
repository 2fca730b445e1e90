"""The model file, which holds a whole transformation as JSON, in each of its released versions."""
