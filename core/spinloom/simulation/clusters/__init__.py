"""Large networks, each spin worked out in a small cluster of the spins that matter to it."""
