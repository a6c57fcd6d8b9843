"""The spectrum canvas and other plots."""
