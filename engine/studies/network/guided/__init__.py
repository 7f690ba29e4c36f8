"""Substrates that know the problem, which make Mo-SL-CRO the `reef` algorithm."""
