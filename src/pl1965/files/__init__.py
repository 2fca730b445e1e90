"""Files as such, with no map in them: safe writing, zip files and text encodings."""
