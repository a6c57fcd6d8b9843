"""The global search: solutions far from the start, and those that fit as well."""
