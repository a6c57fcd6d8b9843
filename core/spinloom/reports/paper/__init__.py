"""Figures and reports for publication. They are laid out in millimetres; matplotlib only paints them."""
