"""The settings and results of the feeder study."""
