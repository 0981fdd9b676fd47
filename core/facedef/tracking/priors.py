"""The terms that do not look at the picture: how heads move, how faces move, and how far."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..model.prior import MotionPrior, differences, snippet_maps, triples
from .solver import DEFORMATION, POSE, NormalEquations

# Accelerations of a brisk head: three in rad/s², then three in m/s².
ACCELERATIONS = np.array([10.0, 10.0, 10.0, 1.0, 1.0, 1.0])
JOLT = 4.0  # beyond this many squared such accelerations the rigid prior gives way, as it must at a cut
LONGEST_SPAN = 2.5  # training frames; a frame beside a gap stands for no more time than this
TEMPERATURE = 6.0  # lets the Gaussians share a snippet, so that the fit does not jump between them


def spans(times: Floats, rate: float) -> Floats:
    """(f,) how many frames at `rate` each frame stands for. As weights, they make the energy an integral over time."""
    return np.minimum(np.gradient(times) * rate, LONGEST_SPAN) if len(times) > 1 else np.ones(1)


def _scatter(target: Floats, values: Floats) -> None:
    """Add values (f - 2, 3, ...) of each three consecutive frames to their frames (f, ...)."""
    for offset in range(3):
        target[offset : offset + len(values)] += values[:, offset]


def _by_lag(pairs: Floats, lag: int) -> Floats:
    """(f, ...) sums over all triples of what pairs (f - 2, 3, 3, ...) hold for frames `lag` apart."""
    sums = np.zeros((len(pairs) + 2, *pairs.shape[3:]))
    for offset in range(3 - lag):
        sums[offset : offset + len(pairs)] += pairs[:, offset, offset + lag]
    return sums


class RigidPrior:
    """Heads accelerate gently (paper 5.2)."""

    def __init__(self, times: Floats, weights: Floats) -> None:
        self._stencils = differences(times, 1.0)[:, 2]
        self._weights = weights[1:-1]

    def _accelerations(self, states: Floats) -> Floats:
        return np.einsum("fa,fad->fd", self._stencils, triples(states[:, POSE])) / ACCELERATIONS

    def energy(self, states: Floats) -> float:
        return float(self._weights @ np.log1p((self._accelerations(states) ** 2).mean(axis=1) / JOLT)) * 3 * JOLT

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        accelerations = self._accelerations(states)
        stencils = self._stencils * (self._weights / (1 + (accelerations**2).mean(axis=1) / JOLT))[:, None]
        _scatter(equations.gradient[:, POSE], stencils[:, :, None] * (accelerations / ACCELERATIONS)[:, None])
        pose = np.arange(len(ACCELERATIONS))
        for lag in range(3):
            sums = _by_lag(stencils[:, :, None] * self._stencils[:, None], lag)
            equations.blocks[lag][:, pose, pose] += sums[:, None] / ACCELERATIONS**2


class SnippetPrior:
    """Faces move as they did in the database (paper 5.3)."""

    def __init__(self, prior: MotionPrior, times: Floats, weights: Floats) -> None:
        self._prior, self._maps, self._weights = prior, snippet_maps(times, prior.rate), weights[1:-1]
        size = len(prior.mean) // 3
        self._blocks = (
            prior.gaussians[1].reshape(-1, 3, size, 3, size).swapaxes(2, 3).reshape(-1, size * size).astype(np.float32)
        )
        self._last: tuple[Floats, tuple[Floats, Floats, Floats]] | None = None

    def _evaluate(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        if self._last is None or self._last[0] is not states:
            snippets = (self._maps @ triples(states[:, DEFORMATION])).reshape(len(self._maps), -1)
            self._last = states, self._prior.evaluate(snippets.astype(np.float32), TEMPERATURE)
        return self._last[1]

    def energy(self, states: Floats) -> float:
        return float(self._weights @ self._evaluate(states)[0])

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        _, gradient, shares = self._evaluate(states)
        count, size = states[:, DEFORMATION].shape
        weighted = self._maps * self._weights[:, None, None]
        _scatter(equations.gradient[:, DEFORMATION], weighted.swapaxes(1, 2) @ gradient.reshape(-1, 3, size))
        # With the responsibilities held, the energy is bounded above by this quadratic, as in EM.
        pairs = np.einsum("fia,fjb->fabij", weighted, self._maps)[:, :, :, None] * shares[:, None, None, :, None, None]
        for lag in range(3):
            blocks = _by_lag(pairs, lag).reshape(count, -1).astype(np.float32) @ self._blocks
            equations.blocks[lag, :, DEFORMATION, DEFORMATION] += blocks.reshape(count, size, size)


@dataclass(frozen=True, eq=False)
class Corridor:
    """Linear readings of the deformation that should stay between two bounds, which may be one value."""

    readings: Floats  # (k, c)
    low: Floats  # (f, c)
    high: Floats
    precisions: Floats  # (f, c)

    def _excess(self, states: Floats) -> Floats:
        values = states[:, DEFORMATION] @ self.readings
        return values - values.clip(self.low, self.high)

    def energy(self, states: Floats) -> float:
        return float((self.precisions * self._excess(states) ** 2).sum() / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        excess, size = self._excess(states), len(self.readings)
        equations.gradient[:, DEFORMATION] += (self.precisions * excess) @ self.readings.T
        readings = self.readings.astype(np.float32)
        pressed = (self.precisions * (excess != 0)).astype(np.float32)
        blocks = (readings * pressed[:, None]).reshape(-1, readings.shape[1]) @ readings.T
        equations.blocks[0, :, DEFORMATION, DEFORMATION] += blocks.reshape(-1, size, size)
