"""What a user should know of a front of spirals."""

from collections.abc import Sequence

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.notes import needs_j2_shift
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import drift_rates
from orbitproblems.scenarios.orbit_transfer.spiral.planning.plans import durations
from orbitproblems.scenarios.orbit_transfer.spiral.refusals import SPIRAL_REVOLUTIONS, likely_reason
from orbitproblems.scenarios.orbit_transfer.spiral.transfer import Flown, Transfer

_NOTABLE = 0.01  # a difference between plan and flight, as a share


def on_the_mission(transfer: Transfer) -> list[str]:
    revolutions, mission = transfer.sketches.revolutions[0], transfer.mission
    notes = []
    if revolutions < SPIRAL_REVOLUTIONS:
        notes.append(
            f"Over only about {revolutions:.2g} revolutions an averaged plan is rough, so these flights may be some "
            'percent from the best. Without eclipses, formulation="burns" suits this mission better.'
        )
    if mission.start.inclination is None or mission.end.inclination is None:
        notes.append("A spiral does not optimise a free inclination: it takes the other orbit's, or else 0.")
    return notes


def on_flights(transfer: Transfer, kept: Sequence[Flown], lost: Array) -> list[str]:
    notes, plans = [], np.array([one.plan for one in kept])
    if len(lost):
        notes.append(f"Left out, since they could not be landed within the limits: {_listed(transfer, lost)}.")
    planned = np.column_stack([1 - transfer.planner.shooting.fly(plans).mass[-1], durations(plans)])
    flown = np.array([[1 - one.flight.end.mass, one.flight.end.time] for one in kept])
    differences = np.abs(flown / planned - 1)
    if (is_notable := (differences > _NOTABLE).any(axis=1)).any():
        propellant, time = differences.max(axis=0)
        notes.append(
            f"The table differs from F by over {_NOTABLE:.0%} for {_listed(transfer, plans[is_notable])}: by up to "
            f"{propellant:.1%} in propellant and {time:.1%} in time."
        )
    return notes + _on_leaving_out_j2(transfer, plans[planned[:, 0].argmin()])


def none_landed(transfer: Transfer, plans: Array) -> str:
    advice = likely_reason(transfer) or "Ease max_days, dry_mass_kg or min_altitude_km: flights need more than plans."
    return f"No spiral could be landed on the final orbit within the limits, from {_listed(transfer, plans)}. {advice}"


def on_the_front(transfer: Transfer) -> list[str]:
    points = transfer.front.points
    if len(points) == 0:
        return []
    last = durations(points.plans)[-1]
    if last > (1 - _NOTABLE) * transfer.longest_time:
        return []
    days = transfer.mission.days
    return [
        f"No plan of {days(last):.4g} to {days(transfer.longest_time):.4g} days was found that saves more propellant."
    ]


def _on_leaving_out_j2(transfer: Transfer, plan: Array) -> list[str]:
    mission = transfer.mission
    if not needs_j2_shift(mission):
        return []
    course = transfer.planner.shooting.fly(plan[None])
    rates = drift_rates(course.x, mission.body.j2 * mission.body_radius**2)
    node_deg, periapsis_deg = (abs(np.degrees(np.trapezoid(rate, course.time, axis=0)).item()) for rate in rates)
    return [
        f"J2 was left out. Along the spiral of least propellant it would turn the node by {node_deg:,.1f}° and the "
        f"periapsis by {periapsis_deg:,.1f}°. Set j2=True for a plan to fly."
    ]


def _listed(transfer: Transfer, plans: Array) -> str:
    days = ", ".join(f"{transfer.mission.days(time):.4g}" for time in np.sort(durations(plans)))
    return f"the plan{'s' * (len(plans) > 1)} of {days} days"
