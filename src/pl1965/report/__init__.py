"""The printable HTML report on a fit, a conversion or a check, and its plots.

`page` fills the Jinja templates. The other modules work out what goes into them.
"""
