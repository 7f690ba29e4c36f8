"""Ways to choose one design from a front."""
