"""What leaves Reefgrid: the report, and the exports."""
