"""What is fitted to what: variables, regions, targets, restraints and the cost."""
