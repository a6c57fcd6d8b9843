"""Line assignment and its error analysis (Manscher, Schaumburg and Jacobsen, 1981)."""
