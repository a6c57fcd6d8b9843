"""The plain fit: from the start values to the best minimum near them."""
