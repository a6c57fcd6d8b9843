"""The Assign workspace."""
