"""What a user asks for: from files and options to results."""
