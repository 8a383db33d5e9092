"""Orbital mechanics on plain arrays. Nothing here knows of pymoo."""
