"""The commands, one to a module. Each is a function of the same name as its module."""
