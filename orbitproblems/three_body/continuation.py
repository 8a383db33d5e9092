"""A family of symmetric periodic orbits, traced by pseudo-arclength continuation as far as it is needed."""

import threading
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy

from orbitproblems.arrays import Array
from orbitproblems.three_body.symmetric_orbits import HALF_PERIOD, Z0, Corrector

_FIRST_STEP, _LEAST_STEP = 0.005, 1e-7
_MOST_TURN = 0.08  # radians between tangents; a sharper turn may be a jump to another family
_MOST_JACOBI_CHANGE = 0.1  # Near a body, a short step can still reach orbits of quite another size.
_LONGEST_PERIOD = 4 * np.pi
_MOST_NODES = 600


class Node(NamedTuple):
    length: float  # along the family, in units of the corrector's scale
    member: Array
    tangent: Array
    least_distances: Array
    lift: float


def node_at(corrector: Corrector, length: float, member: Array, heading: Array) -> Node:
    """With the tangent of the family that points along `heading`."""
    half, scale = corrector.fly(member[None]), corrector.scale
    tangent = np.linalg.svd(half.jacobian[0] * scale)[2][-1]
    return Node(
        length, member, tangent * scale * np.sign(tangent @ (heading / scale)), half.least_distances[0], half.lift[0]
    )


def trace(corrector: Corrector, node: Node) -> Generator[Node, None, str]:
    """The nodes from `node` on. Returns why they end."""
    scale, step = corrector.scale, _FIRST_STEP
    yield node
    for _ in range(_MOST_NODES):
        while True:
            guess = node.member + step * node.tangent
            member = corrector.correct(guess[None], corrector.across(guess[None], node.tangent[None]), 1e-11)[0]
            turn = 2 * np.linalg.norm((member - guess) / scale) / step
            constants = corrector.measure("jacobi", np.array([node.member, guess, member]))[0]
            if turn < _MOST_TURN and np.ptp(constants) > _MOST_JACOBI_CHANGE:
                turn = np.inf
            if turn < _MOST_TURN:
                following = node_at(corrector, node.length + step, member, node.tangent)
                turn = max(turn, np.linalg.norm((following.tangent - node.tangent) / scale))
            if turn < _MOST_TURN:
                break
            step /= 2
            if step < _LEAST_STEP:
                return "cannot be continued"
        if not corrector.planar and member[Z0] <= 0:
            return "falls back into the plane"
        node = following
        yield node
        if 2 * member[HALF_PERIOD] > _LONGEST_PERIOD:
            return "grows past two turns of the system"
        # The half period takes small steps, or the orbit could gain a loop unseen.
        step = min(step * min(2, 0.7 * _MOST_TURN / (turn + 1e-9)), 0.1 / (abs(node.tangent[HALF_PERIOD]) + 1e-3))
    return "cannot be continued"


class Family:
    """Nodes are kept, and are the same however far and in whatever order they are asked for."""

    def __init__(self, corrector: Corrector, first: Node) -> None:
        self.corrector, self.ending = corrector, ""
        self._nodes: list[Node] = []
        self._lock = threading.Lock()
        self.first, self._tracer = first, trace(corrector, first)

    def nodes(self) -> Iterator[Node]:
        for i in range(_MOST_NODES + 2):
            with self._lock:
                while i >= len(self._nodes) and not self.ending:
                    self._extend()
            if i >= len(self._nodes):
                return
            yield self._nodes[i]

    def _extend(self) -> None:
        try:
            self._nodes.append(next(self._tracer))
        except StopIteration as end:
            self.ending = end.value
        except BaseException:
            # Ctrl-C kills a generator, which must not look like the end of the family afterwards.
            self._nodes, self._tracer = [], trace(self.corrector, self.first)
            raise

    def curve(self, nodes: list[Node], quantity: str | None = None) -> Any:
        """The members, or one quantity of theirs, as a spline in the length along the family."""
        members, tangents = np.array([n.member for n in nodes]), np.array([n.tangent for n in nodes])
        values, slopes = members, tangents
        if quantity:
            values, gradient = self.corrector.measure(quantity, members)
            slopes = (gradient * tangents).sum(axis=1)
        return scipy.interpolate.CubicHermiteSpline([n.length for n in nodes], values, slopes, extrapolate=False)

    def members_at(self, nodes: list[Node], lengths: Array) -> Array:
        curve = self.curve(nodes)
        guesses = curve(lengths)
        return self.corrector.correct(guesses, self.corrector.across(guesses, curve(lengths, 1)))
