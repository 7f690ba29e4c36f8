"""The network study: cables and generator places, against cost and losses."""
