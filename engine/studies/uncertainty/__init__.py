"""Investing under uncertainty (Mena et al. 2014)."""
