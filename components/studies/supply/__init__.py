"""The supply study's tabs and results."""
