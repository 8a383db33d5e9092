"""Burn, coast and burn between circular orbits."""
