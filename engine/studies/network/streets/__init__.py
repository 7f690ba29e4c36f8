"""Candidate routes for cables along the roads of a map."""
