"""Functions from data to widgets and figures, the shell, and the run launcher."""
