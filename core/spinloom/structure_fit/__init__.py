"""From a structure and a spectrum to an assigned, fitted spin system."""
