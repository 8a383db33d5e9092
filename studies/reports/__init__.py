"""Folders of results, each with one HTML page."""
