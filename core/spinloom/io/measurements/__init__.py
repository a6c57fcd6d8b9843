"""Tables of measured values: lines, sticks, wide lines and rotation peaks."""
