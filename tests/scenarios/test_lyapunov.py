"""The optimisation problem. Its reference orbits are checked in three_body/test_periodic.py."""

import pytest

from orbitproblems import LyapunovOrbit
from orbitproblems.adapters import solve


def test_an_orbit_as_large_as_the_system_may_be_missed_and_says_so():
    (note,) = solve(LyapunovOrbit(jacobi=2.4, system=0.5), seed=1, evaluations=1000).notes
    assert "not the Lyapunov orbit. Call periodic_orbit()" in note


def test_an_unpolished_orbit_says_that_it_does_not_close():
    assert "misses closure" in solve(LyapunovOrbit(), "de", seed=1, evaluations=100, polish=False).notes[0]


def test_a_start_outside_the_zero_velocity_curve_has_no_trajectory():
    with pytest.raises(ValueError, match="cannot be flown"):
        LyapunovOrbit().trajectory([-1.0])
