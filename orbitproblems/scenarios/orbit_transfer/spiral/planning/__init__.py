"""Optimal plans for the orbit-averaged motion, by shooting on their costates."""
