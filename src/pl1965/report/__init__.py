"""The printable HTML report, and its plots."""
