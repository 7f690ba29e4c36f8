"""Losses, flows, generator output and money, as pure functions."""
