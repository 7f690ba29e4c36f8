"""The island study's settings and results."""
