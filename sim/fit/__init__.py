"""Fitting a plant to the log of its measurements. `solve.calibrate` is the way in."""
