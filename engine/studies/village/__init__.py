"""The village study: poles, conductors, drops, and who is connected."""
