"""Everything that computes or stores. Nothing here draws."""

__version__ = "1.0.0"
