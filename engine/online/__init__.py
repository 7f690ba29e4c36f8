"""Fetches files that the readers take. Nothing else in Reefgrid connects to the internet."""
