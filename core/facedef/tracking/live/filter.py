"""The tracker's energy, minimised for the newest frame (paper 5).

The paper holds the two frames before it fixed. Here they stay unknowns, and each earlier frame is marginalised into a
Gaussian on them. So the motion prior knows how sure it may be of the face's speed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ..solver import NormalEquations, Term

STEPS = 3  # at most
SETTLED = 0.05  # the change of a coordinate that is worth no further step
ROUNDING = 1e-5  # of the diagonal; single precision must not leave a matrix indefinite
_EARLIER, _LATER = np.triu_indices(3)


@dataclass(frozen=True, eq=False)
class Joint:
    """An energy of three frames together, as its expansion around some states."""

    states: Floats  # (3, size)
    gradient: Floats  # (3 · size,)
    hessian: Floats  # (3 · size, 3 · size)

    @staticmethod
    def of(terms: Sequence[Term], states: Floats) -> "Joint":
        equations = _equations(terms, states)
        size = states.shape[1]
        hessian = np.empty((3, size, 3, size))
        blocks = equations.blocks[_LATER - _EARLIER, _EARLIER]
        hessian[_LATER, :, _EARLIER] = blocks.swapaxes(1, 2)
        hessian[_EARLIER, :, _LATER] = blocks
        return Joint(states, equations.gradient.ravel(), hessian.reshape(3 * size, -1))

    def _slope(self, states: Floats) -> Floats:
        return self.gradient + self.hessian @ (states - self.states).ravel()

    def energy(self, states: Floats) -> float:
        return float((states - self.states).ravel() @ (self.gradient + self._slope(states)) / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        equations.gradient += self._slope(states).reshape(3, -1)
        equations.blocks[_LATER - _EARLIER, _EARLIER] += self.hessian.reshape(2 * states.shape)[_EARLIER, :, _LATER]

    def without_oldest(self, frame_terms: Sequence[Term], states: Floats) -> "Joint":
        """For the next three frames, of which the last is free. Only the oldest frame's own terms are taken in."""
        own = _equations(frame_terms, states)
        size = states.shape[1]
        gradient = self._slope(states)
        hessian = self.hessian * (1 + ROUNDING * np.eye(3 * size))
        gain = np.linalg.solve(hessian[:size, :size] + own.blocks[0, 0], hessian[:size, size:]).T
        later = np.zeros_like(hessian)
        later[:-size, :-size] = hessian[size:, size:] - gain @ hessian[:size, size:]
        pulls = gradient[size:] - gain @ (gradient[:size] + own.gradient[0])
        # Rounding that is not symmetric would grow from frame to frame.
        return Joint(states[[1, 2, 2]], np.r_[pulls, np.zeros(size)], (later + later.T) / 2)


def _equations(terms: Sequence[Term], states: Floats) -> NormalEquations:
    equations = NormalEquations(*states.shape)
    for term in terms:
        term.add_to(equations, states)
    return equations


def advanced(
    past: Joint | None, motion: Sequence[Term], frame_terms: Sequence[Term], states: Floats
) -> tuple[Floats, Joint]:
    """Three frames' states from a guess at them, and the next past. `frame_terms` are of each frame alone."""
    joint = Joint.of([past, *motion] if past else motion, states)
    for _ in range(STEPS):  # of Newton; the guess is too near for them to need damping
        step = _equations([joint, *frame_terms], states).step(0.0)
        states = states + step
        if np.abs(step).max() < SETTLED:
            break
    return states, joint.without_oldest(frame_terms, states)
