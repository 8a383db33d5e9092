"""Inside the propagator: heyoka's batch integrator, and the events that it reports."""
