"""Files that ship with Spinloom: the isotope table, the examples and the icon."""
