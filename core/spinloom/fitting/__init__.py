"""Total-lineshape fitting."""
