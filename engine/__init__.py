"""Everything that computes or stores. Nothing here draws."""
