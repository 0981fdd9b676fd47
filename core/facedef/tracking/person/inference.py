"""The person and their expression, estimated together from the cues, each under its own prior.

    cues = person + units · RESPONSE + noise

The person is Gaussian. The action units are a mixture of Gaussians: rest, and each expression of the repertoire, weak
or strong, with the lids open, shut or winking. So the posterior has a closed form, and its mean is continuous in the
cues. The mixture only decides between muscles that look alike; how far they pull is read from the cues.
"""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.special import logsumexp, softmax

from ...common.arrays import Floats
from .action_units import (
    AMONG_CAMERAS,
    AMONG_FRAMES,
    AMONG_PEOPLE,
    MEAN,
    REPERTOIRE,
    RESPONSE,
    UNEVENNESS,
    UNITS,
    UNUSUAL,
    Table,
    unit_vector,
)

REST_SHARE = 0.4  # of all faces that are filmed
STRENGTHS = 0.45, 0.95  # of an expression
STRENGTH_SPREAD = 0.3  # as a share of that; the two then cover all strengths
UNIT_SPREAD = 0.3  # likewise for each of its units alone
STRAY = 0.06  # the weight that any unit may have, also at rest, which lets an onset rise smoothly
# Speech goes on in any expression. The lips round as the jaw opens, and all three also move by themselves.
SPEECH = unit_vector({"jaw": 0.25, "pucker": 0.15, "snarl": 0.05})
SPEECH_SPREAD = unit_vector({"jaw": 0.08, "pucker": 0.13, "snarl": 0.1})
ANY_SHARE, ANY_SPREAD = 0.02, 0.4  # of faces that are in no repertoire, and their weights
NEGLIGIBLE = 1e-5  # a Gaussian's share of a frame
# The lids do as they like in any expression: how often, how far they are shut, and the spread of that.
LID_STATES: tuple[tuple[float, Table], ...] = (
    (0.86, {}),
    (0.04, {"left lid": 0.4, "right lid": 0.4}),
    (0.06, {"left lid": 0.95, "right lid": 0.95}),
    (0.02, {"left lid": 0.85, "right lid": 0.1, "squint": 0.2}),
    (0.02, {"left lid": 0.1, "right lid": 0.85, "squint": 0.2}),
)


@dataclass(frozen=True, eq=False)
class Person:
    """What is believed of someone's cues at rest."""

    mean: Floats  # (cues,)
    covariance: Floats


def anyone(unusual: float = 0.0) -> Person:
    """Who is fully `unusual` may have brows and eyes like no real face, as make-up and rendered heads do."""
    return Person(MEAN, AMONG_PEOPLE + np.diag((unusual * UNUSUAL) ** 2))


@dataclass(frozen=True, eq=False)
class _Mixture:
    shares: Floats  # (g,)
    means: Floats  # (g, units)
    covariances: Floats  # (g, units, units)
    noise: Floats  # (g, cues, cues)
    at_rest: Floats  # (g,) one where only lids and speech move


@cache
def _mixture() -> _Mixture:
    total = sum(share for share, _ in REPERTOIRE.values()) * len(STRENGTHS) / (1 - REST_SHARE - ANY_SHARE)
    others = ANY_SPREAD * np.not_equal(UNITS, "sob")
    faces: list[tuple[float, Floats, Floats | float]] = [
        (REST_SHARE, 0 * others, STRAY),
        (ANY_SHARE, others / 3, others),
    ]
    for share, units in REPERTOIRE.values():
        faces += [(share / total, strength * unit_vector(units), STRAY) for strength in STRENGTHS]
    rows = []
    for number, (share, pose, stray) in enumerate(faces):
        for chance, table in LID_STATES:
            lids = unit_vector(table)
            own = (UNIT_SPREAD * pose) ** 2 + stray**2 + SPEECH_SPREAD**2 + (0.1 * lids) ** 2
            covariance = np.diag(own) + STRENGTH_SPREAD**2 * (np.outer(pose, pose) + np.outer(lids, lids))
            covariance += np.outer(SPEECH, SPEECH)
            uneven = UNEVENNESS**2 * (((pose + lids) ** 2 + own + SPEECH**2) @ RESPONSE**2)
            rows.append((share * chance, pose + lids, covariance, np.diag(AMONG_FRAMES**2 + uneven), number == 0))
    return _Mixture(*map(np.array, zip(*rows, strict=True)))


@dataclass(frozen=True, eq=False)
class Posterior:
    """For each of some frames, taken alone."""

    units: Floats  # (f, units) the mean
    covariance: Floats  # (f, units, units)
    person: Floats  # (f, cues) the mean
    resting: Floats  # (f,) the probability that the face shows no expression


class _Expected:
    """What each Gaussian of the mixture says of the cues that are known, for a person's covariance."""

    def __init__(self, covariance: bytes, known: bytes) -> None:
        mixture, columns = _mixture(), np.frombuffer(known, bool)
        response, noise = RESPONSE[:, columns], mixture.noise + np.frombuffer(covariance).reshape(len(columns), -1)
        self.coupling, self.centres = mixture.covariances @ response, mixture.means @ response
        spread = response.T @ self.coupling + noise[:, columns][:, :, columns]
        self.precisions = np.linalg.inv(spread)
        self.pulls = (self.precisions @ self.centres[..., None])[..., 0]
        self.peaks = ((self.pulls * self.centres).sum(axis=1) + np.linalg.slogdet(spread)[1]) / 2

    @cached_property
    def covariances(self) -> Floats:
        """(g, units, units) given the cues."""
        return _mixture().covariances - self.coupling @ self.precisions @ self.coupling.swapaxes(1, 2)


_expected = lru_cache(maxsize=4)(_Expected)


class _Evidence:
    """How well each Gaussian of the mixture explains cues (f, cues). Columns that are not numbers are left out."""

    def __init__(self, cues: Floats, person: Person, rest_odds: float = 0.0) -> None:
        mixture, self.known = _mixture(), np.isfinite(cues).all(axis=0)
        self.cues = (cues - person.mean)[:, self.known]
        self.expected = own = _expected(person.covariance.astype(float).tobytes(), self.known.tobytes())
        # The quadratic forms are multiplied out, so that all frames meet all Gaussians in two matrix products.
        squares = (self.cues[:, :, None] * self.cues[:, None]).reshape(len(cues), -1)
        energies = squares @ own.precisions.reshape(len(own.peaks), -1).T / 2 - self.cues @ own.pulls.T + own.peaks
        self.logs = np.log(mixture.shares) + rest_odds * mixture.at_rest - energies  # (f, g)


def surprise(cues: Floats, person: Person) -> Floats:
    """(f,) -ln p(cues), up to a constant."""
    return -logsumexp(_Evidence(cues, person).logs, axis=1)


def infer(cues: Floats, person: Person, rest_odds: float = 0.0) -> Posterior:
    """From cues (f, cues). `rest_odds` adds to the logarithm of the odds of rest."""
    mixture, evidence = _mixture(), _Evidence(cues, person, rest_odds)
    shares, expected = softmax(evidence.logs, axis=1), evidence.expected
    live = shares.max(axis=0) > NEGLIGIBLE
    shares, coupling, precisions = shares[:, live], expected.coupling[live], expected.precisions[live]
    pulls = (evidence.cues - expected.centres[live, None]) @ precisions
    means = (mixture.means[live, None] + pulls @ coupling.swapaxes(1, 2)).swapaxes(0, 1)
    units = (shares[:, None] @ means)[:, 0]
    apart = means - units[:, None]
    within = np.tensordot(shares, expected.covariances[live], 1)
    return Posterior(
        units=units,
        covariance=within + (apart * shares[..., None]).swapaxes(1, 2) @ apart,
        person=person.mean + np.einsum("fg,gfc->fc", shares, pulls) @ person.covariance[evidence.known],
        resting=shares @ mixture.at_rest[live],
    )


def exactly(cues: Floats) -> Person:
    """Someone whose resting cues in this very clip are known."""
    return Person(
        np.where(np.isfinite(cues), cues, MEAN), np.where(np.isfinite(cues), 0, 1) * np.diag(np.diag(AMONG_PEOPLE))
    )


def from_another_camera(cues: Floats) -> Person:
    """Someone whose resting cues are known from other footage."""
    own = exactly(cues)
    return Person(own.mean, own.covariance + np.diag(AMONG_CAMERAS**2))
