"""Motion as a few shapes and their curves, found in one pass over frames that do not fit in memory."""

import numpy as np

from ..common.arrays import Floats

MOST_ROWS = 160  # of the running basis, which bounds the memory on noisy data


def _leading(gram: Floats, allowed: float) -> tuple[Floats, Floats, float]:
    """The fewest eigenvectors (rows) that leave at most `allowed` of the trace, their eigenvalues, and what is left."""
    energies, mixes = np.linalg.eigh(gram.astype(np.float64))
    energies = energies.clip(0)
    # Below a millionth of the largest, single precision is noise.
    dropped = (np.cumsum(energies) <= allowed) | (energies <= 1e-6 * energies.max(initial=0))
    return mixes.T[~dropped][::-1], energies[~dropped][::-1], float(energies[dropped].sum())


class RunningBasis:
    """An orthonormal basis that grows whenever a batch of rows departs from it by more than `floor`."""

    def __init__(self, width: int, floor: float) -> None:
        self.lost = 0.0  # the summed squares of all that the basis has let go
        self._floor = floor
        self._basis = np.zeros((0, width), np.float32)
        self._moments = np.zeros((0, 0))
        self._batches: list[tuple[Floats, Floats]] = []  # weights, and the change of basis that followed them

    def add(self, rows: Floats) -> None:
        weights = rows @ self._basis.T
        left = rows - weights @ self._basis
        mixes, energies, lost = _leading(left @ left.T, self._floor**2 * len(rows))
        if len(mixes):
            fresh = (mixes / np.sqrt(energies)[:, None]).astype(np.float32) @ left
            fresh -= (fresh @ self._basis.T) @ self._basis
            self._basis = np.concatenate([self._basis, fresh])
            weights = np.c_[weights, mixes.T * np.sqrt(energies)]
        self.lost += lost
        self._moments = np.pad(self._moments, (0, len(mixes))) + weights.T @ weights
        change = np.zeros((0, 0), np.float32)
        if len(self._basis) > MOST_ROWS:
            energies, axes = np.linalg.eigh(self._moments)
            self.lost += float(energies[:-MOST_ROWS].sum())
            change = axes[:, -MOST_ROWS:].astype(np.float32)
            self._basis = change.T @ self._basis
            self._moments = np.diag(energies[-MOST_ROWS:])
        self._batches.append((weights.astype(np.float32), change))

    def result(self) -> tuple[Floats, Floats]:
        """Weights (rows, r) and the basis (r, width), whose product is all the rows so far."""
        onward = np.eye(len(self._basis), dtype=np.float32)
        parts = []
        for weights, change in reversed(self._batches):
            if change.size:
                onward = change @ onward[: change.shape[1]]
            parts.append(weights @ onward[: weights.shape[1]])
        return np.concatenate(parts[::-1]), self._basis


def condensed(curves: Floats) -> Floats:
    """At most k rows with the same second moments as curves (f, k), which is all that PCA and least squares read."""
    return np.asarray(np.linalg.qr(curves.astype(np.float64), mode="r"), np.float32)


def fewest(curves: Floats, shapes: Floats, allowed: float, most: int) -> tuple[Floats, Floats]:
    """The principal curves (f, k) and shapes (k, n, 3) of a motion, up to a summed squared error of `allowed`.

    No mean is taken out, so zero stays the rest. Each curve's largest swing is +1.
    """
    flat = shapes.reshape(len(shapes), shapes.shape[1] * 3)
    rows = condensed(curves) @ flat
    mixes, energies, _ = _leading(rows @ rows.T, allowed)
    axes = (mixes / np.sqrt(energies)[:, None])[:most].astype(np.float32) @ rows
    weights = curves @ (flat @ axes.T)
    peaks = weights[np.abs(weights).argmax(axis=0), np.arange(len(axes))]
    return weights / peaks, (axes * peaks[:, None]).astype(np.float32).reshape(len(axes), *shapes.shape[1:])
