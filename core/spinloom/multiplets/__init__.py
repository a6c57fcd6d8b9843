"""Peak picking, integrals and first-order analysis, from which a spin system is proposed."""
