"""Multi-objective search. Nothing here knows about electricity."""
