"""Placing and mixing generation on an existing feeder (Mou et al. 2019)."""
