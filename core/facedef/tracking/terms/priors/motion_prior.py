"""Faces move as they did in the database: the paper's E_shape (5.3).

    E = -ln p(snippet)

A snippet is s with its velocity and acceleration, for each frame of the training data's rate, and p is the model's
Gaussian mixture.
"""

from functools import lru_cache

import numpy as np

from ....common import arkit
from ....common.arrays import Floats
from ....model.model import Model
from ....model.prior import MotionPrior, snippet_maps, triples
from ...solver import DEFORMATION, NormalEquations, add_to_triples, sums_by_lag
from ...tables import tuned
from ...window import Run

WEIGHT = tuned("motion_prior", "weight")
TEMPERATURE = tuned("motion_prior", "temperature")
ALONE = tuned("motion_prior", "alone")
# Real people make these alone and strongly, more often than a database does.
RARE = "cheekPuff", "mouthFunnel", "mouthPucker", "noseSneer", "eyeSquint", "mouthShrugLower"


@lru_cache(maxsize=2)
def _blocks(prior: MotionPrior) -> Floats:
    """(g · 9, k · k) each Gaussian's precisions between the three parts of a snippet."""
    size = len(prior.mean) // 3
    return prior.gaussians[1].reshape(-1, 3, size, 3, size).swapaxes(2, 3).reshape(-1, size * size).astype(np.float32)


class SnippetPrior:
    def __init__(self, prior: MotionPrior, times: Floats, weights: Floats) -> None:
        self._prior = prior
        self._maps = snippet_maps(times, prior.rate)
        self._weights = weights[1:-1]
        self._blocks = _blocks(prior)
        self._last: tuple[Floats, tuple[Floats, Floats, Floats]] | None = None

    def _evaluate(self, states: Floats) -> tuple[Floats, Floats, Floats]:
        if self._last is None or self._last[0] is not states:
            snippets = (self._maps @ triples(states[:, DEFORMATION])).reshape(len(self._maps), -1)
            self._last = states, self._prior.evaluate(snippets.astype(np.float32), TEMPERATURE)
        return self._last[1]

    def energy(self, states: Floats) -> float:
        return float(self._weights @ self._evaluate(states)[0])

    def gradient(self, states: Floats) -> Floats:
        """(f, k) by the deformation."""
        weighted = self._maps * self._weights[:, None, None]
        gradient = np.zeros(states[:, DEFORMATION].shape)
        add_to_triples(gradient, weighted.swapaxes(1, 2) @ self._evaluate(states)[1].reshape(-1, 3, gradient.shape[1]))
        return gradient

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        shares = self._evaluate(states)[2]
        count, size = states[:, DEFORMATION].shape
        weighted = self._maps * self._weights[:, None, None]
        equations.gradient[:, DEFORMATION] += self.gradient(states)
        # With the responsibilities held, the energy is bounded above by this quadratic, as in EM.
        pairs = np.einsum("fia,fjb->fabij", weighted, self._maps)[:, :, :, None] * shares[:, None, None, :, None, None]
        sums = np.array([sums_by_lag(pairs, lag) for lag in range(3)], np.float32).reshape(3 * count, -1)
        equations.blocks[..., DEFORMATION, DEFORMATION] += (sums @ self._blocks).reshape(3, count, size, size)


@lru_cache(maxsize=2)
def widened(model: Model) -> MotionPrior:
    patterns = ALONE * np.array([model.from_arkit[arkit.channels(name)].sum(axis=0) for name in RARE])
    return model.prior.widened(patterns.T @ patterns)


def term(window: Run) -> SnippetPrior | None:
    return SnippetPrior(widened(window.model), window.times, WEIGHT * window.spans) if len(window.times) > 2 else None
