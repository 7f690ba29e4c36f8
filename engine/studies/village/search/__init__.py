"""The village search: a valid first design, an annealer, and the reef that directs it."""
