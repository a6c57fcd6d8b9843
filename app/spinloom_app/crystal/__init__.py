"""The Crystal workspace."""
