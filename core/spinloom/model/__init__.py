"""Immutable values: spectra, spin systems, options, results and projects."""
