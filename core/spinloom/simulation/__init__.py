"""From a spin system to its lines, their derivatives, and curves."""
