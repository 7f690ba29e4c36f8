"""The panels of the Site page."""
