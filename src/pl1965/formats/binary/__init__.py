"""Binary encodings that several formats share: WKB, vertices in a buffer of bytes, dBASE tables and SQLite files."""
