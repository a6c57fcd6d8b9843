"""From a FID or a stored spectrum to the spectrum that is analysed."""
