"""Spectra and FIDs, in the formats of instruments and programs."""
