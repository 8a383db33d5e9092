"""Gradient descents on transfers, and the search and polishing that are built on them."""
