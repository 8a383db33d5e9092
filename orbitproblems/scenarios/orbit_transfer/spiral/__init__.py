"""Electric propulsion: a plan for the orbit-averaged motion, and the flight that follows it."""
