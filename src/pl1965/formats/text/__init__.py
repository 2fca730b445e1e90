"""What the formats that are patched as text have in common."""
