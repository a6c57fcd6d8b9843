"""The Wide line workspace."""
