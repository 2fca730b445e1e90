"""The Polish coordinate systems and the official way between them. Nothing here sees a user's file."""
