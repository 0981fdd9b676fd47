"""The person and their expression, estimated together from the cues, each under its own prior.

    cues = person + units · RESPONSE + noise

The person, which is their cues at rest, is Gaussian. The action units are a mixture of Gaussians (expression_prior.py).
So the posterior has a closed form, and its mean is continuous in the cues. The mixture only decides between muscles
that look alike; how far they pull is read from the cues. In shapes, g counts the Gaussians.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import logsumexp, softmax

from ...common.arrays import Floats
from .action_units import RESPONSE
from .cues import AMONG_CAMERAS, AMONG_PEOPLE, MEAN, UNUSUAL
from .expression_prior import expression_prior

NEGLIGIBLE = 1e-5  # a Gaussian's share of a frame


@dataclass(frozen=True, eq=False)
class PersonPrior:
    """What is believed of someone's cues at rest."""

    mean: Floats  # (cues,)
    covariance: Floats


def anyone(unusual: float = 0.0) -> PersonPrior:
    """A stranger. If `unusual` is 1, they may have brows and eyes like no real face, as make-up and renders do."""
    return PersonPrior(MEAN, AMONG_PEOPLE + np.diag((unusual * UNUSUAL) ** 2))


def exactly(cues: Floats) -> PersonPrior:
    """Someone whose resting cues in this very clip are known. Those that are not numbers are a stranger's."""
    known = np.isfinite(cues)
    return PersonPrior(np.where(known, cues, MEAN), np.diag(np.where(known, 0, np.diag(AMONG_PEOPLE))))


def from_another_camera(cues: Floats) -> PersonPrior:
    """Someone whose resting cues are known from other footage."""
    own = exactly(cues)
    return PersonPrior(own.mean, own.covariance + np.diag(AMONG_CAMERAS**2))


@dataclass(frozen=True, eq=False)
class Posterior:
    """For each of some frames, taken alone."""

    units: Floats  # (f, units) the mean
    covariance: Floats  # (f, units, units)
    person: Floats  # (f, cues) the mean of their cues at rest
    resting: Floats  # (f,) the probability that the face shows no expression


class _CueGaussians:
    """What each Gaussian of the mixture expects of the measured cues, less the person's mean.

    The arguments are the bytes of the person's covariance and of the mask of measured cues, so that it can be cached.
    """

    def __init__(self, covariance: bytes, measured: bytes) -> None:
        prior = expression_prior()
        columns = np.frombuffer(measured, bool)
        response = RESPONSE[:, columns]
        noise = prior.noise + np.frombuffer(covariance).reshape(len(columns), -1)
        self.means = prior.means @ response  # (g, cues)
        self.cross_covariances = prior.covariances @ response  # (g, units, cues)
        covariances = response.T @ self.cross_covariances + noise[:, columns][:, :, columns]
        self.precisions = np.linalg.inv(covariances)
        # -ln p(x) = ½ xᵀ · precision · x - xᵀ · linear + constant
        self.linear = (self.precisions @ self.means[..., None])[..., 0]
        self.constant = ((self.linear * self.means).sum(axis=1) + np.linalg.slogdet(covariances)[1]) / 2

    @cached_property
    def unit_covariances(self) -> Floats:
        """(g, units, units) given the cues."""
        explained = self.cross_covariances @ self.precisions @ self.cross_covariances.swapaxes(1, 2)
        return expression_prior().covariances - explained


_cue_gaussians = lru_cache(maxsize=4)(_CueGaussians)


class _Likelihoods:
    """How well each Gaussian explains each frame of cues (f, cues). Columns that are not numbers are left out."""

    def __init__(self, cues: Floats, person: PersonPrior, rest_odds: float = 0.0) -> None:
        prior = expression_prior()
        self.measured = np.isfinite(cues).all(axis=0)
        self.offsets = (cues - person.mean)[:, self.measured]
        self.gaussians = gaussians = _cue_gaussians(person.covariance.astype(float).tobytes(), self.measured.tobytes())
        # The quadratic forms are multiplied out, so that all frames meet all Gaussians in two matrix products.
        squares = (self.offsets[:, :, None] * self.offsets[:, None]).reshape(len(cues), -1)
        quadratic = squares @ gaussians.precisions.reshape(len(prior.shares), -1).T / 2
        energies = quadratic - self.offsets @ gaussians.linear.T + gaussians.constant
        self.logs = np.log(prior.shares) + rest_odds * prior.at_rest - energies  # (f, g)


def surprise(cues: Floats, person: PersonPrior) -> Floats:
    """(f,) -ln p(cues), up to a constant."""
    return -logsumexp(_Likelihoods(cues, person).logs, axis=1)


def infer(cues: Floats, person: PersonPrior, rest_odds: float = 0.0) -> Posterior:
    """From cues (f, cues). `rest_odds` adds to the logarithm of the odds of rest."""
    prior = expression_prior()
    likelihoods = _Likelihoods(cues, person, rest_odds)
    gaussians = likelihoods.gaussians
    shares = softmax(likelihoods.logs, axis=1)
    kept = shares.max(axis=0) > NEGLIGIBLE
    shares = shares[:, kept]

    # Each Gaussian's own posterior, as in a Kalman filter's update.
    innovations = (likelihoods.offsets - gaussians.means[kept, None]) @ gaussians.precisions[kept]  # (g, f, cues)
    updates = innovations @ gaussians.cross_covariances[kept].swapaxes(1, 2)
    means = (prior.means[kept, None] + updates).swapaxes(0, 1)  # (f, g, units)

    units = (shares[:, None] @ means)[:, 0]
    apart = means - units[:, None]
    within = np.tensordot(shares, gaussians.unit_covariances[kept], 1)
    between = (apart * shares[..., None]).swapaxes(1, 2) @ apart
    person_update = np.einsum("fg,gfc->fc", shares, innovations) @ person.covariance[likelihoods.measured]
    return Posterior(units, within + between, person.mean + person_update, shares @ prior.at_rest[kept])
