"""Coverage of places on the ground against ΔV, for real satellites."""
