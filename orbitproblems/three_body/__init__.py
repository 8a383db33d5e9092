"""The circular restricted three-body problem: systems, periodic orbits, their families and manifolds."""

from orbitproblems.three_body.system import ThreeBodySystem

__all__ = ["ThreeBodySystem"]
