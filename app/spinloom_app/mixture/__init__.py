"""The Mixture workspace."""
