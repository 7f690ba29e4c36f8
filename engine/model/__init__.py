"""Frozen models of projects, settings and results."""
