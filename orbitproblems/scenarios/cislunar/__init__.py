"""Planar transfers from a periodic orbit near the Moon."""
