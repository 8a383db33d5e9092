"""Transfers in up to 20 finite burns."""
