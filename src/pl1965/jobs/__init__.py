"""The jobs that a user asks for. Each takes files or data with options, and gives results."""
