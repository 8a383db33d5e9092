"""Fuel against time between any two closed orbits of one body."""
