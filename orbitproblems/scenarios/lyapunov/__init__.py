"""The search for a Lyapunov orbit."""
