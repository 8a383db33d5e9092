"""Where to look for a two-burn transfer: bounds and first guesses from the impulsive one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.two_burn import impulsive
from orbitproblems.scenarios.two_burn.model import TwoBurnModel

Bounds = dict[str, tuple[float, float]]

_DELTA_REACH = np.pi * np.array([3 / 4, 1 / 2, 1 / 4, 1 / 8])
_ALPHA_REACH = np.pi * np.array([1 / 2, 1 / 2, 1 / 4, 1 / 8])
_PLAIN_GUESSES = 4


@dataclass(frozen=True)
class TransferBox:
    model: TwoBurnModel

    @cached_property
    def first_turn_rad(self) -> float:
        model = self.model
        if model.is_spatial and model.steer_first_burn:
            return impulsive.best_first_turn(model.radius_ratio, model.inclination_rad)
        return 0.0

    @cached_property
    def impulsive_mass_ratio(self) -> float:
        delta_v = impulsive.delta_v(self.model.radius_ratio, self.model.inclination_rad, self.first_turn_rad)
        return float(np.exp(-delta_v / self.model.exhaust_velocity))

    @property
    def periods(self) -> Array:
        """Of the initial and the final orbit."""
        periods: Array = 2 * np.pi * np.array([1, self.model.radius_ratio**1.5])
        return periods

    @property
    def revolutions(self) -> Array:
        """How many turns of the orbit where it is made each burn would last, with no gravity loss."""
        return self._impulsive_burns(self.first_turn_rad)[0] / self.periods

    @property
    def is_rugged(self) -> bool:
        """Long burns that turn the plane between nearby orbits have several local optima, a per cent or so apart."""
        model = self.model
        is_near = 0.5 <= model.radius_ratio <= 2
        return model.is_spatial and is_near and not model.as_published and self.revolutions.max() > 0.25

    def _impulsive_burns(self, first_turn_rad: float) -> tuple[Array, Array]:
        """The duration and alpha of both burns."""
        model = self.model
        along, normal = impulsive.impulses(model.radius_ratio, model.inclination_rad, first_turn_rad).T
        masses = np.exp(-np.cumsum([0, *np.hypot(along, normal)]) / model.exhaust_velocity)
        # The burns are at opposite nodes, so they push to opposite sides.
        alphas = np.arctan2(normal, along * np.cos(self._forward_delta)) * [-1, 1]
        return -np.diff(masses) * model.burnout_time, alphas

    @property
    def _forward_delta(self) -> float:
        return np.pi if self.model.radius_ratio < 1 else 0.0

    def bounds(self, min_mass_ratio: float) -> Bounds:
        model = self.model
        if model.as_published:
            return self._box(np.ones(4), np.full(4, np.pi / 2), np.zeros(2), np.full(2, 3.0))
        durations, alphas = self._impulsive_burns(self.first_turn_rad)
        if model.steer_first_burn:
            # Centre the angles among the splits of the turn that `guesses` tries.
            alphas = self._impulsive_burns((self.first_turn_rad + model.inclination_rad / 2) / 2)[1]
        # The quickest transfer thrusts straight across the gap and then brakes.
        dash = 2 * np.sqrt(abs(model.radius_ratio - 1) / model.acceleration)
        longest = min(model.burnout_time * (1 - min_mass_ratio), max(3 * durations.sum(), dash))
        return self._box(_DELTA_REACH, _ALPHA_REACH, alphas, np.minimum(longest, 1.5 * self.periods))

    def _box(self, delta_reach: Array, alpha_reach: Array, alphas: Array, longest_burns: Array) -> Bounds:
        def cubic(name: str, middle: float, reach: Array) -> Bounds:
            middles = [middle, 0, 0, 0]
            return {f"{name}_{k}": (middles[k] - reach[k], middles[k] + reach[k]) for k in range(4)}

        bounds = cubic("delta1", self._forward_delta, delta_reach)
        bounds |= cubic("delta2", self._forward_delta, delta_reach)
        if self.model.is_spatial:
            bounds |= cubic("alpha2", alphas[1], alpha_reach)
        bounds |= {"dt1": (0, longest_burns[0]), "dE": (0, 2 * np.pi), "dt2": (0, longest_burns[1])}
        if self.model.is_spatial and self.model.steer_first_burn:
            bounds |= cubic("alpha1", alphas[0], alpha_reach)
        return bounds

    def guesses(self, count: int, rng: np.random.Generator) -> Array:
        """Impulsive transfers stretched into burns, and shaken a little, or hard if the problem is rugged."""
        model = self.model
        first, second = model.steering_columns(0), model.steering_columns(1)
        X = rng.normal(0, 0.05, (count, len(first) + len(second) + 3))
        X[:, [first[0], second[0]]] += self._forward_delta
        reach = np.concatenate([_DELTA_REACH, _ALPHA_REACH])
        for i, x in enumerate(X):
            turn = self.first_turn_rad
            if len(first) == 8 and i % 2:
                # Long burns lose less when they share the turn more evenly than impulses would.
                turn += rng.uniform() * (model.inclination_rad / 2 - turn)
            durations, alphas = self._impulsive_burns(turn)
            for columns, alpha in zip((first, second), alphas, strict=True):
                x[columns[4:5]] += alpha
            sweep = np.pi * max(0.1, 1 - (durations / self.periods).sum()) * rng.uniform(0.9, 1.1)
            durations *= rng.uniform(0.97, 1, 2)  # A longer first burn may escape.
            if self.is_rugged and i >= _PLAIN_GUESSES:
                x[first] += 0.5 * reach[: len(first)] * rng.uniform(-1, 1, len(first))
                x[second] += 0.5 * reach * rng.uniform(-1, 1, len(second))
                sweep = np.pi * rng.uniform(0, 1.7)
                if len(first) == 8:  # Either burn may then do most of the work.
                    share = rng.uniform(0.1, 0.9)
                    durations = durations.sum() * np.array([share, 1 - share])
            x[model.duration_columns], x[model.sweep_column] = durations, sweep
        return X
