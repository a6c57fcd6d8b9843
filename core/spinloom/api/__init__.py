"""The public functions, a module for each analysis. They keep the inner types free to change."""
