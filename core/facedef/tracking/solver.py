"""Levenberg-Marquardt over a run of frames at once (paper 5).

A frame's state is a row: the head's rotation vector, its position, then the deformation's
coordinates. The paper solves each frame given the two before it. Solving them together minimises the
same energy, costs the same since the normal equations are banded, and does not lag.
"""

from collections.abc import Sequence
from copy import copy
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import solveh_banded

from ..common.arrays import Floats

ROTATION = slice(0, 3)  # columns of a state
POSITION = slice(3, 6)
POSE = slice(0, 6)
DEFORMATION = slice(6, None)
FIRST_DAMPING = 1e-6  # of the diagonal; the energy is nearly quadratic
MAX_REJECTIONS = 4


class NormalEquations:
    """The energy's gradient and Gauss-Newton matrix. No term couples frames more than two apart.

    The matrix only steers the steps, so single precision is enough for it.
    """

    def __init__(self, frames: int, size: int) -> None:
        self.gradient = np.zeros((frames, size))
        self.blocks = np.zeros((3, frames, size, size), np.float32)  # between each frame and the one 0, 1 or 2 later

    def of_frames(self, frames: slice) -> "NormalEquations":
        """A view: what is added to it is added to these."""
        view = copy(self)
        view.gradient = self.gradient[frames]
        view.blocks = self.blocks[:, frames]
        return view

    def step(self, damping: float) -> Floats:
        """The damped Gauss-Newton step (frames, size); zero if the matrix needs more damping."""
        frames, size = self.gradient.shape
        rows = np.concatenate([*self.blocks, np.zeros_like(self.blocks[0])], axis=2)
        frame, row, item = rows.strides
        band = as_strided(rows, (frames, size, 3 * size), (frame, row + item, item)).reshape(frames * size, -1)
        band[:, 0] *= 1 + damping
        descent = -self.gradient.ravel().astype(np.float32)
        try:
            return solveh_banded(band.T, descent, overwrite_ab=True, lower=True, check_finite=False).reshape(
                frames, size
            )
        except np.linalg.LinAlgError:
            return np.zeros_like(self.gradient)


class Term(Protocol):
    def energy(self, states: Floats) -> float:
        """The negative log-probability of states (frames, size), up to a constant."""

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        """Add the energy's gradient and Gauss-Newton matrix at the states."""


def minimise(terms: Sequence[Term], states: Floats, steps: int) -> Floats:
    """The states after up to `steps` steps, each of which lowers the terms' total energy."""
    energy = sum(term.energy(states) for term in terms)
    damping = FIRST_DAMPING
    for _ in range(steps):
        equations = NormalEquations(*states.shape)
        for term in terms:
            term.add_to(equations, states)
        for _ in range(MAX_REJECTIONS):
            trial = states + equations.step(damping)
            trial_energy = sum(term.energy(trial) for term in terms)
            if trial_energy < energy:
                break
            damping *= 30
        else:
            break
        states = trial
        energy = trial_energy
        damping = damping / 3
    return states


def add_to_triples(target: Floats, values: Floats) -> None:
    """Add values (f - 2, 3, ...) of each three consecutive frames to their frames (f, ...)."""
    for offset in range(3):
        target[offset : offset + len(values)] += values[:, offset]


def sums_by_lag(pairs: Floats, lag: int) -> Floats:
    """(f, ...) sums over all triples of what pairs (f - 2, 3, 3, ...) hold for frames `lag` apart."""
    sums = np.zeros((len(pairs) + 2, *pairs.shape[3:]))
    for offset in range(3 - lag):
        sums[offset : offset + len(pairs)] += pairs[:, offset, offset + lag]
    return sums
