"""The workshop: the forms of participants, and the board of the facilitator."""
