"""Bounded least squares with a preference for zeros, for many right-hand sides at once."""

import numpy as np

from ..common.arrays import Floats

ITERATIONS = 120
PENALTY = 0.1  # ADMM's ρ, for a matrix with ones on its diagonal
RELAXATION = 1.6


def solve_bounded(gram: Floats, pulls: Floats, low: Floats, high: Floats, sparsity: float | Floats = 0.0) -> Floats:
    """For each row b of pulls (f, c), minimise xᵀGx / 2 - bᵀx + sparsity · Σ √Gᵢᵢ |xᵢ| within the bounds (c,).

    scipy's solvers take one right-hand side at a time, which is too slow for the frames of a take.
    """
    sizes = np.sqrt(np.diag(gram)).clip(1e-12)
    inverse = np.linalg.inv(gram / np.outer(sizes, sizes) + PENALTY * np.eye(len(sizes)))
    terms = pulls / sizes @ inverse, PENALTY * inverse, sparsity / PENALTY, low * sizes, high * sizes
    start, feedback, threshold, low, high = (np.asarray(term, np.float32) for term in terms)
    values = np.zeros_like(start)
    duals = np.zeros_like(start)
    for _ in range(ITERATIONS):
        free = RELAXATION * (start + (values - duals) @ feedback) + (1 - RELAXATION) * values + duals
        values = (free - free.clip(-threshold, threshold)).clip(low, high)
        duals = free - values
    return values / sizes
