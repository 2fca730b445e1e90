"""The errors of prediction and the strain, which say how good a fit is."""
