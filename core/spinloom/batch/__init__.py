"""One spin system fitted to many spectra."""
