"""Spin systems and regions, in our format and in those of other programs."""
