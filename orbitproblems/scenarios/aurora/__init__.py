"""Two satellites over the auroral ovals."""
