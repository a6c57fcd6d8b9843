"""The spin-system editor, which the Fit and Assign workspaces share."""
