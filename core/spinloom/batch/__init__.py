"""Fits one spin system to many spectra, on this machine or on a cluster."""
