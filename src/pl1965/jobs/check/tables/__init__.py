"""The check of formats that have none of their own: both files are read as tables, and compared by the column."""
