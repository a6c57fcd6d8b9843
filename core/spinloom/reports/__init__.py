"""Results as tables, JSON, protocols and HTML."""
