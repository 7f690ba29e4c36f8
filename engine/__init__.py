"""Everything that computes or stores. Nothing here draws."""

from engine import old_names

__version__ = "2.0.0"

old_names.install()
