"""The handling of files, whatever they hold: safe writing, zip files and text encodings."""
