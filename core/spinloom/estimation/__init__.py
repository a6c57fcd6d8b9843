"""Least squares, shared variables and error statistics, for every analysis."""
