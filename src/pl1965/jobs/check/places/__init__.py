"""Where vertices belong, found without the kernels that wrote them."""
