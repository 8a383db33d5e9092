"""The burns of a flight, read off its trajectory."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import exprel

from orbitproblems.adapters.plans.track import Track
from orbitproblems.arrays import Array
from orbitproblems.dynamics.conics import unit

_LEAST_DELTA_V = 1e-12  # in a trajectory's units. Less is the round-off of an impulse that the design leaves out.


@dataclass(frozen=True, eq=False)
class Burn:
    """In the trajectory's units. What the trajectory does not tell is NaN."""

    kind: Literal["finite", "impulse", "return"]
    start: float
    duration: float
    delta_v: float
    direction: Array  # radial, along-track and normal. A mean, so under one long if the engine is steered.
    propellant_kg: float
    state_after: Array


def burns_of(track: Track) -> list[Burn]:
    """In the order flown."""
    burns = [*_impulses(track), *_finite_burns(track), *_return_burns(track)]
    return sorted((burn for burn in burns if burn.delta_v > _LEAST_DELTA_V), key=lambda burn: burn.start)


def _finite_burns(track: Track) -> Iterator[Burn]:
    if not track.thrust.any():
        return
    gains = _speed_gains(track.time, np.linalg.norm(track.thrust, axis=1))
    aims = unit(track.local_thrust)
    directed_gains = gains[:, None] * (aims[:-1] + aims[1:]) / 2
    for arc, first, last in zip(track.flight.arcs, track.arc_starts, track.arc_ends, strict=True):
        if arc.kind == "burn" and (delta_v := gains[first:last].sum()):
            yield Burn(
                "finite",
                start=track.time[first],
                duration=track.time[last] - track.time[first],
                delta_v=delta_v,
                direction=directed_gains[first:last].sum(axis=0) / delta_v,
                propellant_kg=track.mass_kg[first] - track.mass_kg[last],
                state_after=track.state[last],
            )


def _speed_gains(time: Array, acceleration: Array) -> Array:
    """The integral of the acceleration over each step, exact for a steady engine however long the step.

    Such an engine's 1/a falls linearly with the mass, so the integral is Δt a₁ g / (eᵍ − 1), with g = ln(a₁/a₀).
    A step that starts or ends without thrust is taken as a trapezium.
    """
    before, after = acceleration[:-1], acceleration[1:]
    is_running = (before > 0) & (after > 0)
    growth = np.log(np.divide(after, before, out=np.ones_like(after), where=is_running))
    return np.diff(time) * np.where(is_running, after / exprel(growth), (before + after) / 2)


def _impulses(track: Track) -> Iterator[Burn]:
    previous_sample, state = 0, track.flight.initial_state
    for time, delta_v in sorted(track.flight.impulses, key=lambda impulse: impulse[0]):
        sample = track.sample_at(time)
        if sample != previous_sample:  # Otherwise it builds on the impulse before, or on the initial state.
            previous_sample, state = sample, track.state[sample]
        direction = track.ruling_body(state).local_axes(state) @ unit(delta_v)
        state = np.concatenate([state[:3], state[3:] + delta_v])
        is_between_arcs = sample in track.arc_ends[:-1]
        propellant_kg = track.mass_kg[sample] - track.mass_kg[sample + 1] if is_between_arcs else np.nan
        yield Burn("impulse", time, 0.0, float(np.linalg.norm(delta_v)), direction, propellant_kg, state)


def _return_burns(track: Track) -> Iterator[Burn]:
    for time, delta_v in track.flight.return_impulses:
        yield Burn("return", time, 0.0, abs(delta_v), np.array([0, np.sign(delta_v), 0]), np.nan, np.full(6, np.nan))
