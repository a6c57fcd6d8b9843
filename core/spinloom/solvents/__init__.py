"""The signals of solvents, references and common impurities, and how to know them in a spectrum."""
