"""The village study's tabs, map and lists."""
