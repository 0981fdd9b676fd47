"""The motion prior: a Gaussian mixture over snippets of three frames (paper 5.3).

A snippet is written as the middle frame, the velocity and the acceleration. That is the same
information as three frames in a row, in a form that can be carried to any frame rate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Floats

# Velocity and acceleration are far smaller than position. Without these factors the PCA would
# discard just the directions that tell a blink from jitter.
SNIPPET_GAINS = np.array([1.0, 3.0, 4.0])
FRAMES_PER_GAUSSIAN = 15  # for each dimension; with fewer a covariance cannot be estimated
MAX_SNIPPETS = 30_000  # neighbouring snippets are nearly alike, so more only cost time
# A few Gaussians cannot hold every pairing of brows, eyes and mouth. Each borrows this share of its
# covariance from all the data, or it would forbid what it happened not to see.
BORROWED = 0.3
VARIANCE_FLOOR = 0.01  # in squared coordinates; keeps a still face from becoming an infinite peak


def differences(times: Floats, step: float) -> Floats:
    """(f - 2, 3, 3) maps from three frames to the middle one, its velocity and its acceleration.

    Rates are per `step` seconds, whatever the spacing of the times.
    """
    before = np.diff(times)[:-1] / step
    after = np.diff(times)[1:] / step
    span = before + after
    zero = np.zeros(len(before))
    rows = [
        [zero, zero + 1, zero],
        [-1 / span, zero, 1 / span],
        [2 / (before * span), -2 / (before * after), 2 / (after * span)],
    ]
    return np.moveaxis(np.array(rows), 2, 0)


def triples(values: Floats) -> Floats:
    """(f - 2, 3, d) every three consecutive rows of values (f, d)."""
    return np.stack([values[:-2], values[1:-1], values[2:]], axis=1)


def snippet_maps(times: Floats, rate: float) -> Floats:
    """(f - 2, 3, 3) maps from three frames to the snippet that a prior trained at `rate` reads."""
    return differences(times, 1 / rate) * SNIPPET_GAINS[:, None]


@dataclass(frozen=True, eq=False)
class MotionPrior:
    rate: float  # frames a second of the training data
    mean: Floats  # (3k,)
    axes: Floats  # (3k, 3k) all the snippets' principal directions, as rows; the mixture has the first d
    variances: Floats  # (3k - d,) of the others, which the paper leaves unpunished
    shares: Floats  # (g,)
    centres: Floats  # (g, d)
    covariances: Floats  # (g, d, d)

    @staticmethod
    def fit(takes: list[tuple[Floats, Floats]], rate: float, gaussians: int, dimensions: int) -> "MotionPrior":
        """From takes of (times, coordinates). Little data gives fewer Gaussians than asked for."""
        from sklearn.mixture import GaussianMixture  # slow to import, and tracking does not need it

        snippets = np.concatenate([snippet_maps(times, rate) @ triples(points) for times, points in takes])
        snippets = snippets.reshape(len(snippets), -1)
        mean = snippets.mean(axis=0)
        variances, axes = np.linalg.eigh(np.cov(snippets.T))
        variances = variances[::-1]
        axes = axes.T[::-1]
        dimensions = min(dimensions, len(axes))
        gaussians = int(np.clip(len(snippets) // (FRAMES_PER_GAUSSIAN * dimensions), 1, gaussians))
        mixture = GaussianMixture(gaussians, reg_covar=VARIANCE_FLOOR, tol=0.2, random_state=0)
        sample = np.random.default_rng(0).permutation(snippets)[:MAX_SNIPPETS]
        mixture.fit((sample - mean) @ axes[:dimensions].T)
        others = variances[dimensions:].clip(0) + VARIANCE_FLOOR
        covariances = (1 - BORROWED) * mixture.covariances_ + BORROWED * np.diag(variances[:dimensions].clip(0))
        return MotionPrior(rate, mean, axes, others, mixture.weights_, mixture.means_, covariances)

    @cached_property
    def gaussians(self) -> tuple[Floats, Floats, Floats]:
        """The mixture over whole snippets: means (g, 3k), precisions (g, 3k, 3k) and -ln of each peak (g,)."""
        kept, others = np.split(self.axes.astype(np.float64), [self.centres.shape[1]])
        precisions = kept.T @ np.linalg.inv(self.covariances) @ kept + (others.T / self.variances) @ others
        volumes = np.linalg.slogdet(self.covariances)[1] + np.log(self.variances).sum()
        peaks = (volumes + len(self.mean) * np.log(2 * np.pi)) / 2 - np.log(self.shares)
        return self.mean + self.centres @ kept, precisions, peaks

    @cached_property
    def _single(self) -> Floats:
        return self.gaussians[1].astype(np.float32)

    def widened(self, extra: Floats) -> "MotionPrior":
        """With a further covariance (k, k) on the middle frame: more poses are allowed, but no more jitter."""
        added = self.axes[:, : len(extra)] @ extra @ self.axes[:, : len(extra)].T
        size = len(self.mean)
        covariances = np.tile(
            added + np.diag(np.r_[np.zeros(size - len(self.variances)), self.variances]), (len(self.shares), 1, 1)
        )
        covariances[:, : self.centres.shape[1], : self.centres.shape[1]] += self.covariances
        centres = np.pad(self.centres, ((0, 0), (0, len(self.variances))))
        return MotionPrior(self.rate, self.mean, self.axes, np.zeros(0), self.shares, centres, covariances)

    def evaluate(self, snippets: Floats, temperature: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """-ln p (s,) of snippets (s, 3k), its gradient (s, 3k), and the responsibilities (s, g).

        A temperature above one lets the Gaussians share a snippet, which smooths the energy.
        """
        means, precisions, peaks = self.gaussians
        offsets = snippets - means[:, None].astype(snippets.dtype)
        pulls = offsets @ (self._single if snippets.dtype == np.float32 else precisions)
        energies = (np.einsum("gsd,gsd->sg", offsets, pulls) / 2 + peaks) / temperature
        least = energies.min(axis=1, keepdims=True)
        shares = np.exp((least - energies).clip(-30))  # smaller shares turn denormal, which is slow
        total = shares.sum(axis=1, keepdims=True)
        shares /= total
        return (
            temperature * (least - np.log(total))[:, 0],
            np.einsum("sg,gsd->sd", shares.astype(pulls.dtype), pulls),
            shares,
        )

    def pose_moments(self) -> Floats:
        """(k, k) second moments of single frames about the rest face, for fits that see no neighbours."""
        count = len(self.mean) // 3
        kept, others = np.split(self.axes[:, :count], [self.centres.shape[1]])
        spread = np.tensordot(self.shares, self.covariances, 1) + (self.centres.T * self.shares) @ self.centres
        covariance = kept.T @ spread @ kept + (others.T * self.variances) @ others
        return covariance + np.outer(self.mean[:count], self.mean[:count])
