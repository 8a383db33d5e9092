"""The two orbits that a spiral joins, in axes where the equinoctial elements are far from their singularity."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from orbitproblems.arrays import Array
from orbitproblems.formats import epochs
from orbitproblems.scenarios.orbit_transfer.mission import EndOrbit, Mission
from orbitproblems.scenarios.orbit_transfer.spiral.model.equinoctial import Direction, Elements, Push, cartesian
from orbitproblems.scenarios.orbit_transfer.spiral.model.shadow import Sky


class Angles(NamedTuple):
    node: Array
    periapsis: Array  # from the node


@dataclass(frozen=True)
class End:
    """An orbit in canonical units and radians. An angle of None is free."""

    semi_latus: float
    eccentricity: float
    inclination: float
    node: float | None
    periapsis: float | None
    anomaly: float | None

    @classmethod
    def of(cls, orbit: EndOrbit, inclination: float) -> "End":
        node = 0.0 if orbit.node is None and inclination in (0, math.pi) else orbit.node
        return cls(orbit.semi_latus, orbit.eccentricity, inclination, node, orbit.periapsis, orbit.anomaly)

    def turned_over(self) -> "End":
        """The same orbit in axes turned half a turn about x, where its nodes change places."""
        node = None if self.node is None else math.pi - self.node
        periapsis = None if self.periapsis is None else self.periapsis + math.pi
        return replace(self, inclination=math.pi - self.inclination, node=node, periapsis=periapsis)

    def angles(self, node: ArrayLike, periapsis: ArrayLike) -> Angles:
        """The given angles where ours are free, and else our own."""
        node, periapsis = np.broadcast_arrays(np.asarray(node, float), np.asarray(periapsis, float))
        return Angles(
            node if self.node is None else np.full_like(node, self.node),
            periapsis if self.periapsis is None else np.full_like(periapsis, self.periapsis),
        )

    def elements(self, angles: Angles) -> Array:
        e, lean, apse = self.eccentricity, math.tan(self.inclination / 2), angles.node + angles.periapsis
        f, g, h, k = e * np.cos(apse), e * np.sin(apse), lean * np.cos(angles.node), lean * np.sin(angles.node)
        return Elements(math.log(self.semi_latus), f, g, h, k).rows()

    def nearest_angles(self, elements: Array) -> Angles:
        """Those with which this orbit comes nearest to `elements`."""
        x, lean = Elements.of(elements), math.tan(self.inclination / 2)
        h, k = lean * x.h, lean * x.k
        if self.periapsis is not None:  # The eccentricity vector then turns with the node, and has a say in it.
            cos, sin = self.eccentricity * math.cos(self.periapsis), self.eccentricity * math.sin(self.periapsis)
            h, k = h + cos * x.f + sin * x.g, k + cos * x.g - sin * x.f
        node = np.arctan2(k, h) if self.node is None else self.node
        return self.angles(node, np.arctan2(x.g, x.f) - node)

    def longitude(self, angles: Angles, place: ArrayLike) -> Array:
        """The true longitude at the fixed anomaly or, if that is free, at `place` from the node."""
        from_node = np.asarray(place, float) if self.anomaly is None else angles.periapsis + self.anomaly
        return angles.node + from_node

    @property
    def has_a_bearing(self) -> bool:
        """Whether to turn the body about its pole would make this a different orbit to aim for."""
        if self.inclination == 0:
            return self.eccentricity > 0 and self.periapsis is not None
        return self.node is not None


@dataclass(frozen=True)
class Route:
    mission: Mission
    start: End
    end: End
    is_turned_over: bool  # as retrograde transfers are
    node_to_spin_to: float | None = None
    spin: float = 0.0  # about the pole, from our axes towards the user's

    @classmethod
    def of(cls, mission: Mission) -> "Route":
        # A free inclination follows the other orbit's.
        first, last = mission.start.inclination, mission.end.inclination
        start = End.of(mission.start, (last or 0.0) if first is None else first)
        end = End.of(mission.end, start.inclination if last is None else last)
        is_turned_over = start.inclination + end.inclination > math.pi
        if is_turned_over:
            start, end = start.turned_over(), end.turned_over()
        route = cls(mission, start, end, is_turned_over)
        return route if mission.eclipses else route._without_symmetry()

    def _without_symmetry(self) -> "Route":
        """Only the Sun tells one bearing about the pole from another, so without it one free angle can be fixed."""
        start, end = self.start, self.end
        if start.node is None and end.inclination > 0 and end.node is not None:
            # Plan with the final node free, which is far easier under J2, and spin the flight round afterwards.
            return replace(self.with_final_node(None), start=replace(start, node=0.0), node_to_spin_to=end.node)
        if start.node is None and not end.has_a_bearing:
            return replace(self, start=replace(start, node=math.pi if self.is_turned_over else 0.0))
        if start.inclination == 0 and start.periapsis is None and not end.has_a_bearing:
            return replace(self, start=replace(start, periapsis=0.0))
        return self

    def with_final_node(self, node: float | None) -> "Route":
        return replace(self, end=replace(self.end, node=node))

    def as_flown(self, last_elements: Array) -> "Route":
        """With the spin that takes a flight which ended so to the final node."""
        if self.node_to_spin_to is None:
            return self
        return replace(self, spin=self.node_to_spin_to - float(self.end.nearest_angles(last_elements).node))

    def cartesian(self, x: Elements, at: Direction, push: Push) -> tuple[Array, Array]:
        """The (..., 6) position and velocity, and `push`, in the user's axes."""
        state, turned = cartesian(x, at, push)
        to_users = Rotation.from_euler("zx", [self.spin, math.pi * self.is_turned_over]).as_matrix().round(15).T
        return np.concatenate([state[..., :3] @ to_users, state[..., 3:] @ to_users], axis=-1), turned @ to_users

    def users_angles(self, end: End, elements: Array, longitude: float) -> list[float]:
        """The inclination, node, periapsis and true anomaly of a place on one of our ends, in the user's axes."""
        node, periapsis = (float(angle) for angle in end.nearest_angles(elements))
        node, anomaly = node + self.spin, longitude - node - periapsis
        if self.is_turned_over:
            return [math.pi - end.inclination, math.pi - node, periapsis - math.pi, anomaly]
        return [end.inclination, node, periapsis, anomaly]

    @cached_property
    def sky(self) -> Sky:
        mission = self.mission
        epoch_days = epochs.days_from_j2000(epochs.utc(mission.epoch)) if mission.epoch else 0.0
        return Sky(mission.body_radius, epoch_days, mission.days(1), -1.0 if self.is_turned_over else 1.0)
