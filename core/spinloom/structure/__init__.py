"""From a drawn molecule to a predicted spin system. All use of RDKit is here."""
