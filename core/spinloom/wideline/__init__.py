"""Wide lines as series of Hermite functions (Svanson and Forslind, 1962)."""
