"""Where each vertex belongs, worked out without the compiled code that wrote the output."""
