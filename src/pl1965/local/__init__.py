"""The local correction, which ties the official chain's result to a county's control points and boundary.

It takes arrays and gives a step of a pipeline, and reads no files. `adjust` makes a `Fit`, and a `Model` composes fits
with the chain. The folders hold the parts, and each imports only from those after it:

- `screening` finds blunders, and chooses the points to use.
- `measuring` says how good a fit is.
- `fitting` makes a correction from the points.
- `correcting` moves points with that correction.
- `inputs` holds what a fit is given.
"""
