"""Sizing an islanded microgrid (Echeverri Martínez et al. 2020)."""
