"""What happens along one arc of an orbit, as formulas for heyoka to compile."""

from typing import NamedTuple

import heyoka as hy
import numpy as np

from orbitproblems.dynamics.equations import Expression
from orbitproblems.scenarios.aurora import collocation
from orbitproblems.scenarios.aurora.osculating import Osculating
from orbitproblems.scenarios.aurora.polynomial import NEGLIGIBLE, Polynomial, least, most, turned


class Ovals(NamedTuple):
    """The geomagnetic pole, and the bands about it."""

    pole_cos: Expression  # of its latitude
    pole_sin: Expression
    pole_longitude: Expression  # at time zero
    spin: Expression
    low_sine: Expression  # of the band's edges
    high_sine: Expression

    def sines_of_latitude(self, orbits: list[Osculating]) -> list[Expression]:
        """Along an arc, in a frame that keeps the pole at longitude zero."""
        nodes = [orbit.node - self.pole_longitude - self.spin * orbit.time for orbit in orbits]
        first = hy.cos(nodes[0]), hy.sin(nodes[0])
        ups = [orbit.axes(*turned(*first, node - nodes[0]))[0] for orbit, node in zip(orbits, nodes, strict=True)]
        return [self.pole_cos * x + self.pole_sin * z for x, _, z in ups]


class Findings(NamedTuple):
    """A pass before the latitude's turn and one after it, either of which may have no length, and a perigee."""

    first_start: Expression
    first_end: Expression
    first_label: Expression
    second_start: Expression
    second_end: Expression
    second_label: Expression
    perigee_time: Expression  # NaN without one
    perigee_radius: Expression


class Arc:
    """A stretch of orbit, along which time, radius and latitude are polynomials."""

    def __init__(self, start: Osculating, share: Expression) -> None:
        """`share` is the part that it takes of the greatest width that is accurate."""
        self.width = share * collocation.width_rad(start)
        self.orbits = collocation.collocate(start, self.width)
        self.start, self.end = start, self.orbits[-1]
        self.time = collocation.integral(start.time, [orbit.rates().time for orbit in self.orbits], self.width)

    def survey(self, ovals: Ovals) -> tuple[Findings, Expression]:
        """Its findings, and whether it is plain, as they assume.

        On a plain arc the latitude and the radius each turn at most once, and at most one band is met.
        """
        falls = [orbit.lag * orbit.fall for orbit in self.orbits]
        inverse_radius = collocation.integral(self.start.inverse_radius, falls, self.width)
        has_perigee = hy.logical_and([hy.gt(falls[0], 0.0), hy.lte(falls[-1], 0.0)])
        apsis, is_only_apsis = inverse_radius.turn()

        sine = collocation.polynomial(ovals.sines_of_latitude(self.orbits))
        turn, is_only_turn = sine.turn()
        highest, lowest = (pick(pick(sine(-1.0), sine(1.0)), sine(turn)) for pick in (most, least))
        meets_one_band = hy.lt(least(highest, -lowest), ovals.low_sine + NEGLIGIBLE)
        is_south = hy.gt(-lowest, highest)
        findings = Findings(
            *self._pass(sine, -1.0, turn, is_south, ovals),
            *self._pass(sine, turn, 1.0, is_south, ovals),
            perigee_time=hy.select(has_perigee, self._time_at(apsis), np.nan),
            perigee_radius=1 / inverse_radius(apsis),
        )
        return findings, hy.logical_and([is_only_apsis, is_only_turn, meets_one_band])

    def _pass(
        self, sine: Polynomial, left: Expression, right: Expression, is_south: Expression, ovals: Ovals
    ) -> tuple[Expression, Expression, Expression]:
        """The start, end and label of the pass between two places with no turn between them."""
        side = 1 - 2 * is_south
        at_low, at_high = (sine.reaches(side * edge, left, right) for edge in (ovals.low_sine, ovals.high_sine))
        heads_away = hy.lt(side * sine(right), side * sine(left))
        return self._time_at(least(at_low, at_high)), self._time_at(most(at_low, at_high)), 2 * is_south + heads_away

    def _time_at(self, place: Expression) -> Expression:
        """Exact at the ends, so that a pass that runs on into the next arc has no gap."""
        inside = hy.select(hy.lt(place, 1.0), self.time(place), self.end.time)
        return hy.select(hy.gt(place, -1.0), inside, self.start.time)
