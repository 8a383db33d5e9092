"""Members of a traced family by Jacobi constant or period, between the places where it meets a body."""

from collections.abc import Callable, Iterator

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.three_body.continuation import Family, Node, node_at

_WORDS = {"jacobi": "Jacobi constant", "period": "period"}


class OutOfRange(ValueError):
    """The family has no such member."""


class Stretch:
    """The first part of a family that stays outside bodies of the given radii."""

    def __init__(self, family: Family, radii: Array) -> None:
        self._family, self._radii = family, radii
        self._ending = ""

    def _clearance(self, least_distances: Array) -> float:
        return float((least_distances / self._radii - 1).min())

    def _contact(self, before: Node, after: Node) -> Node:
        """The member between two nodes that grazes a body."""
        outside, inside = sorted([before, after], key=lambda node: -self._clearance(node.least_distances))
        inner = inside.length
        for _ in range(16):
            middle = (outside.length + inner) / 2
            member = self._family.members_at([before, after], np.array([middle]))
            if self._clearance(self._family.corrector.fly(member).least_distances[0]) > 0:
                outside = node_at(self._family.corrector, middle, member[0], outside.tangent)
            else:
                inner = middle
        return outside

    def _nodes(self) -> Iterator[Node]:
        previous, was_outside = None, False
        for node in self._family.nodes():
            is_outside = self._clearance(node.least_distances) > 0
            if previous is not None and is_outside != was_outside:
                contact = self._contact(previous, node)
                if previous.length < contact.length < node.length:
                    yield contact
            if was_outside and not is_outside:
                body = ("primary", "secondary")[np.argmin(node.least_distances / self._radii)]
                self._ending = f"comes too near the {body}"
                return
            if is_outside:
                yield node
            previous, was_outside = node, is_outside
        self._ending = self._family.ending

    def _nodes_until(self, is_enough: Callable[[Node], bool]) -> list[Node]:
        nodes = []
        for node in self._nodes():
            nodes.append(node)
            if is_enough(node) and len(nodes) > 1:
                break
        if len(nodes) < 2:
            raise OutOfRange("lies wholly inside the bodies of this system.")
        return nodes

    def evenly(self, count: int) -> Array:
        """Members along the whole stretch."""
        nodes = self._nodes_until(lambda node: False)
        # Steps in the nodes' numbers crowd where the family changes fastest.
        places = (np.arange(count) + 0.5) / count * (len(nodes) - 1)
        lengths = np.interp(places, range(len(nodes)), [node.length for node in nodes])
        members = self._family.members_at(nodes, lengths)
        if np.isnan(members).any():
            raise OutOfRange("branches too finely here to be listed whole. Give a range of jacobi or period.")
        return members

    def with_values(self, quantity: str, values: Array) -> Array:
        """For each value, the first member along the family that has it."""
        family, corrector = self._family, self._family.corrector
        seen: list[float] = []

        def spans_values(node: Node) -> bool:
            seen.append(corrector.measure(quantity, node.member[None])[0][0])
            return bool(min(seen) <= values.min() and values.max() <= max(seen))

        nodes = self._nodes_until(spans_values)
        curve = family.curve(nodes, quantity)
        lengths = np.array([curve.solve(value).min(initial=np.inf) for value in values])
        # A family's first node is a point, or belongs to the family that it branches from.
        missing = values[(lengths == np.inf) | (lengths == family.first.length)]
        if len(missing):
            raise OutOfRange(self._range(quantity, missing[0]))
        guesses = family.curve(nodes)(lengths)
        members = corrector.correct(guesses, corrector.with_value(quantity, values))
        strayed = ~(np.abs((members - guesses) / corrector.scale).max(axis=1) < 0.05 * np.diff(curve.x).max() + 1e-3)
        if strayed.any():
            raise OutOfRange(
                f"turns back too near the {_WORDS[quantity]} {values[strayed][0]:.10g} to tell its members "
                "apart. Ask by the other of jacobi and period."
            )
        return members

    def _range(self, quantity: str, value: float) -> str:
        nodes = self._nodes_until(lambda node: False)
        curve = self._family.curve(nodes, quantity)
        turns = curve.derivative().roots()
        reached = curve(np.concatenate([curve.x, turns[np.isfinite(turns)]]))
        last = (self._family.corrector.measure(name, nodes[-1].member[None])[0][0] for name in _WORDS)
        return (
            f"has no member with the {_WORDS[quantity]} {value:.10g}. Its {_WORDS[quantity]} runs from "
            f"{reached.min():.10g} to {reached.max():.10g}, and it ends where it {self._ending}, "
            "at C = {:.8g} with a period of {:.6g}.".format(*last)
        )
