"""The settings and results of the uncertainty study."""
