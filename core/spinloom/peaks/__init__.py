"""Deconvolution of overlapping peaks."""
