"""How much PV, wind, battery and genset a site needs, with a good grid, a weak one or none."""
