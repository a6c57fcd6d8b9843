"""The open project, its undo history, and what is remembered between runs."""
