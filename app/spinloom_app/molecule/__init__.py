"""The drawn structure, and what links it to the spectrum."""
