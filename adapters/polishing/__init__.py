"""Local searches that refine what an algorithm found."""
