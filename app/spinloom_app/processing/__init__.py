"""Processing of the active spectrum."""
