"""How much of each compound a mixture holds."""
