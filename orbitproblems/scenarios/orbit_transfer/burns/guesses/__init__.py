"""First guesses: impulsive routes, and plans that share them among finite burns."""
