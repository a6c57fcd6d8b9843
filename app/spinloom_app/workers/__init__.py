"""Runs work away from the GUI thread."""
