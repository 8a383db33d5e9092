"""Impulsive transfers between the Earth, the Moon and the orbits around them, in three dimensions."""
