"""The values that steer the fitter."""
