"""A mission as gradient methods need it: exact derivatives, with the second burn following the other variables.

A tracked row holds that burn along x and y. In a problem's row it is along and across the velocity, which turns too
fast at the tips of an orbit for a step to predict it.
"""

from typing import NamedTuple

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import planar
from orbitproblems.scenarios.cislunar.descents.legs import GRAZING_DEPTH, POSITION, VELOCITY, Leg, follow
from orbitproblems.scenarios.cislunar.descents.slopes import Sloped, side_by_side
from orbitproblems.scenarios.cislunar.mission import Mission
from orbitproblems.scenarios.cislunar.rows import BURN_COLUMNS
from orbitproblems.scenarios.cislunar.shooting import COAST, aim, position_of, velocity_of
from orbitproblems.scenarios.cislunar.visibility import SUN_RATE
from orbitproblems.three_body.earth_moon import DAYS, EARTH_FLOOR_KM, FLOOR_NAMES, MOON_FLOOR_KM, SPEED_M_S
from orbitproblems.three_body.system import EARTH_MOON, EARTH_MOON_KM

_ROUNDING = 0.01 / SPEED_M_S  # Burns often vanish at an optimum, so the corner of their size is rounded off.
_NEAR_MISS = 1e-6  # What is left of the miss is removed to first order, which errs by its square.
_NEWTON_STEPS = 5
_FLOORS = EARTH_MOON.radii + np.array([EARTH_FLOOR_KM, MOON_FLOOR_KM]) / EARTH_MOON_KM
_MARGIN = 1e-5  # keeps a descent's end inside its limits


class Tracked(NamedTuple):
    """In canonical units. No slope is by the second burn, which arrives whatever the other variables are."""

    X: Array  # with that burn
    burn_slopes: Array  # (rows, 2, variables): how it follows them
    burns: list[Sloped]
    time: Sloped
    excess: Sloped  # over the limits on altitude and visibility

    @property
    def delta_v(self) -> Sloped:
        """NaN for a row that does not arrive."""
        return side_by_side([burn.length(_ROUNDING) for burn in self.burns]).total()

    @property
    def curvature(self) -> Array:
        """Gauss and Newton's estimate of the Hessian of ΔV: the sum of JᵀJ / |burn|."""
        terms = [burn.slopes.mT @ burn.slopes / burn.length(_ROUNDING).value[:, None] for burn in self.burns]
        curvature: Array = np.sum(terms, axis=0)
        return curvature


def to_tracked(mission: Mission, rows: Array) -> Array:
    """The same transfers, with the second burn itself in place of a row's hint."""
    X = rows.copy()
    X[:, BURN_COLUMNS] = mission.fly(rows).burns[1]
    return X


def to_rows(mission: Mission, X: Array) -> Array:
    """The problem's rows, of tracked ones."""
    rows = mission.code.wrapped(X)
    plan = mission.code.plan(rows)
    _, kicked = mission.route.departure(plan.phase, plan.kick)
    heading = planar.unit(velocity_of(COAST.fly(kicked, plan.coast, [mission.route.mu]).state))
    rows[:, BURN_COLUMNS] = planar.in_axes(X[:, BURN_COLUMNS], heading)
    return mission.code.wrapped(np.nan_to_num(rows))


def track(mission: Mission, X: Array) -> Tracked:
    """Fly rows whose second burn nearly arrives. It follows `Route.fly`, but trusts that burn."""
    route, code, variables = mission.route, mission.code, Sloped.variables(X)
    named = {name: variables[:, [column]] for column, name in enumerate(code.bounds())}
    none = named["phase"] * 0.0
    kick, arrival_kick = (named.get(name, none).through(code.kick_size) for name in ("kick", "arrival_kick"))
    coast, arc, arrival_coast = named["coast_time"], named["arc_time"], named.get("arrival_coast_time", none)
    time, sun = coast + arc + arrival_coast, named.get("sun_phase", none) * (2 * np.pi)

    kicked = side_by_side([named["phase"], kick]).through(lambda pair: route.departure(*pair.T)[1])
    legs = [follow(kicked, coast, route.sensor, sun)]
    before = legs[0].end
    goal = side_by_side([named["arrival_phase"], arrival_kick]).through(lambda pair: route.arrival(*pair.T)[0])
    if route.ends_on_manifold:
        legs.append(follow(goal, -arrival_coast, route.sensor, sun + time * SUN_RATE))
        goal = legs[-1].end

    burn = _aimed(variables[:, BURN_COLUMNS], before.value, goal.value, arc.value[:, 0])
    after = side_by_side([before[POSITION], before[VELOCITY] + burn])
    legs.append(follow(after, arc, route.sensor, sun + coast * SUN_RATE))
    shortfall = goal - legs[-1].end
    correction = _correction(shortfall[POSITION])

    def arriving(figure: Sloped) -> Sloped:
        return figure + correction.mapped(figure.slopes[:, :, BURN_COLUMNS])

    burn, X = arriving(burn), X.copy()
    X[:, BURN_COLUMNS] = burn.value
    burns = [kick, burn, arriving(shortfall[VELOCITY]), *([arrival_kick] if route.ends_on_manifold else [])]
    return Tracked(X, burn.slopes, burns, time, arriving(_excess(mission, legs) + _MARGIN))


def _aimed(burn: Sloped, states: Array, goals: Array, durations: Array) -> Sloped:
    """The burn that all but arrives, still as a variable of its own."""
    hints = velocity_of(states) + burn.value
    aimed = aim(position_of(states), hints, position_of(goals), durations, EARTH_MOON.mu, _NEAR_MISS, _NEWTON_STEPS)
    return Sloped(aimed - velocity_of(states), burn.slopes)


def _correction(miss: Sloped) -> Sloped:
    """The change of the burn that cancels the miss and its slopes: -(∂miss/∂burn)⁻¹ miss. NaN for a wide miss."""
    # By Cramer's rule, since numpy would fail the whole batch for one singular matrix.
    (a, b), (c, d) = miss.slopes[:, :, BURN_COLUMNS].transpose(1, 2, 0)
    inverse = (np.array([[d, -b], [-c, a]]) / (a * d - b * c)).transpose(2, 0, 1)
    inverse[planar.length(miss.value) > 10 * _NEAR_MISS] = np.nan
    return miss.mapped(-inverse)


def excess_names(mission: Mission) -> list[str]:
    """Of the columns of `Tracked.excess`."""
    legs = ["coast", "arrival coast", "arc"] if mission.route.ends_on_manifold else ["coast", "arc"]
    names = [f"{floor} on the {leg}" for leg in legs for floor in FLOOR_NAMES]
    if mission.max_visible_hours is None:
        return names
    if mission.max_visible_hours == 0:
        return names + [f"hidden {side} the Sun on the {leg}" for leg in legs for side in ("behind", "ahead of")]
    return [*names, "max_visible_hours", *(f"no graze on the {leg}" for leg in legs)]


def _excess(mission: Mission, legs: list[Leg]) -> Sloped:
    """Each leg has limits of its own, since an optimum may rest on several."""
    floors = [leg.least_distances * (-1 / _FLOORS) + 1 for leg in legs]
    if mission.max_visible_hours is None:
        return side_by_side(floors)
    sights = [leg.sight for leg in legs if leg.sight]
    peaks = side_by_side([sight.peak_depths for sight in sights])
    if mission.max_visible_hours == 0:
        return side_by_side([*floors, peaks])
    # Hours are flat while the spacecraft stays hidden, so the worst moment grades them there.
    worst = peaks.largest()
    visible_days = side_by_side([sight.visible_time for sight in sights]).total() * DAYS
    overtime = visible_days + worst.where(worst.value[:, 0] < 0, 0) - mission.max_visible_hours / 24
    # Hours rise steeply once a second stretch comes into view, so optima rest on that corner. It is made a limit.
    grazes = side_by_side([sight.graze for sight in sights]).where(worst.value[:, 0] > GRAZING_DEPTH, -1)
    return side_by_side([*floors, overtime, grazes])
