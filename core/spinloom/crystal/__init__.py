"""Single-crystal rotation plots, from peaks to tensors (after Vosegaard's ASICS)."""
