"""From cues to action units, for a person whose cues at rest are known.

    cues = person + units · response + noise

The action units are a mixture of Gaussians (expression_prior.py). So the posterior has a closed form, and its mean is
continuous in the cues. The mixture only decides between muscles that look alike; how far they pull is read from the
cues. In shapes, g counts the Gaussians, and c the cues that were measured.
"""

from functools import lru_cache

import numpy as np
from scipy.special import softmax

from ...common.arrays import Floats
from .action_units import response
from .expression_prior import expression_prior

NEGLIGIBLE = 1e-5  # a Gaussian's share of a frame


class CueGaussians:
    """What each Gaussian of the mixture expects of the measured cues, less the person's."""

    def __init__(self, measured: tuple[bool, ...]) -> None:
        prior = expression_prior()
        columns = np.array(measured)
        effects = response()[:, columns]
        self.means = prior.means @ effects  # (g, c)
        self.cross_covariances = prior.covariances @ effects  # (g, units, c)
        self.covariances = effects.T @ self.cross_covariances + prior.noise[:, columns][:, :, columns]
        self.precisions = np.linalg.inv(self.covariances)
        # -ln p(x) = ½ xᵀ · precision · x - xᵀ · linear + constant
        self.linear = (self.precisions @ self.means[..., None])[..., 0]
        self._constant = ((self.linear * self.means).sum(axis=1) + np.linalg.slogdet(self.covariances)[1]) / 2

    def logs(self, offsets: Floats, uncertainty: Floats | float = 0.0) -> Floats:
        """(..., g) each one's ln(share · density) at offsets (..., c), expected under their covariance (..., c, c)."""
        # The quadratic forms are multiplied out, so that all frames meet all Gaussians in two matrix products.
        squares = (offsets[..., :, None] * offsets[..., None, :] + uncertainty).reshape(-1, offsets.shape[-1] ** 2)
        quadratic = (squares @ self.precisions.reshape(len(self.means), -1).T).reshape(*offsets.shape[:-1], -1)
        return np.log(expression_prior().shares) - quadratic / 2 + offsets @ self.linear.T - self._constant


cue_gaussians = lru_cache(maxsize=4)(CueGaussians)


def infer(cues: Floats, person: Floats) -> Floats:
    """(f, units) the mean for each frame of cues (f, cues). Those that are not numbers in either are left out."""
    measured = np.isfinite(cues - person).all(axis=0)
    offsets = (cues - person)[:, measured]
    gaussians = cue_gaussians(tuple(measured))
    shares = softmax(gaussians.logs(offsets), axis=1)
    kept = shares.max(axis=0) > NEGLIGIBLE
    shares = shares[:, kept]

    # Each Gaussian's own posterior, as in a Kalman filter's update.
    innovations = (offsets - gaussians.means[kept, None]) @ gaussians.precisions[kept]  # (g, f, c)
    updates = innovations @ gaussians.cross_covariances[kept].swapaxes(1, 2)
    means = (expression_prior().means[kept, None] + updates).swapaxes(0, 1)  # (f, g, units)
    return (shares[:, None] @ means)[:, 0]
