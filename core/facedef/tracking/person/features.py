"""The person's own features, which are their cues at rest, estimated together with their expression in a whole clip.

    E = -ln p(person) - Σ weightₜ · ln p(cuesₜ | person)

The weights add up to one, since holding an expression for long is hardly rarer than making it. Muscles only pull, so a
clip that comes to a pause is explained only by a person who rests there. One that holds an expression is judged by how
usual the person would be with it and without it.

E has a minimum for each such explanation. Variational EM (Bishop, Pattern Recognition and Machine Learning, 10.1) finds
them from many starts, and they are averaged by their evidence. In shapes, s counts the starts, and t the witnesses.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from ...common.arrays import Bools, Floats
from .cues import AMONG_HIGH, AMONG_PEOPLE, AMONG_PICTURES, IF_HIGH, MEAN
from .expression_prior import expression_prior
from .frontal import evenly
from .inference import CueGaussians, cue_gaussians

HIGH_SHARE = 0.02  # of people, whose brows are very high
WITNESSES = 24  # frames that stand for the clip
EXPLANATIONS = 16  # that are started from, beside each witness being at rest
ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Kind:
    """What is believed of the features of some people."""

    share: float
    mean: Floats  # (cues,)
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Features:
    cues: Floats  # (cues,) not numbers where they were not measured
    resting: float  # the probability that some frame shows no expression


def strangers() -> list[Kind]:
    return [Kind(1 - HIGH_SHARE, MEAN, AMONG_PEOPLE), Kind(HIGH_SHARE, MEAN + IF_HIGH, AMONG_HIGH)]


def seen_before(cues: Floats) -> list[Kind]:
    """Someone whose features are known from other footage. Those that are not numbers are a stranger's."""
    known = np.isfinite(cues)
    return [Kind(1, np.where(known, cues, MEAN), np.diag(np.where(known, AMONG_PICTURES**2, np.diag(AMONG_PEOPLE))))]


def features_of(cues: Floats, kinds: list[Kind], rest_odds: float = 0.0) -> Features:
    """From a clip's cues (f, cues). `rest_odds` adds to the logarithm of the odds of rest."""
    measured = np.isfinite(cues).all(axis=0)
    witnesses = cues[evenly(len(cues), WITNESSES)][:, measured]
    minima = [_minima(witnesses, measured, kind, rest_odds) for kind in kinds]
    people, evidence, resting = (np.concatenate(each) for each in zip(*minima, strict=True))
    chances = softmax(evidence)
    found = np.full(len(measured), np.nan)
    found[measured] = chances @ people
    return Features(found, float(chances @ resting))


def _minima(witnesses: Floats, measured: Bools, kind: Kind, rest_odds: float) -> tuple[Floats, Floats, Floats]:
    """Each one's features (s, c), the logarithm of its evidence (s,), and its probability of showing rest (s,)."""
    gaussians = cue_gaussians(tuple(measured))
    at_rest = expression_prior().at_rest
    covariance = kind.covariance[np.ix_(measured, measured)]
    precision = np.linalg.inv(covariance)
    offsets = witnesses - kind.mean[measured]
    count, size = offsets.shape
    flat = gaussians.precisions.reshape(len(at_rest), -1)
    shares = _starts(offsets, covariance, gaussians)  # (s, t, g), of which each start's add up to one

    def fitted(shares: Floats) -> tuple[Floats, Floats]:
        by_witness = (shares.reshape(-1, len(flat)) @ flat).reshape(-1, count, size, size)
        uncertainty = np.linalg.inv(precision + by_witness.sum(axis=1))
        pulls = np.einsum("stab,tb->sa", by_witness, offsets) - shares.sum(axis=1) @ gaussians.linear
        return np.einsum("sab,sb->sa", uncertainty, pulls), uncertainty

    for _ in range(ROUNDS):
        people, uncertainty = fitted(shares)
        logs = gaussians.logs(offsets - people[:, None], uncertainty[:, None]) + rest_odds * at_rest
        fits = logsumexp(logs, axis=2, keepdims=True)
        shares = np.exp(logs - fits) / count
    moments = uncertainty + people[:, :, None] * people[:, None]
    divergence = ((moments * precision).sum(axis=(1, 2)) - np.linalg.slogdet(uncertainty @ precision)[1]) / 2
    roots = np.sqrt(shares.sum(axis=1))
    repeats = (roots @ roots.T).sum(axis=1)  # starts that have reached the same minimum count as one
    evidence = fits.mean(axis=(1, 2)) - divergence + np.log(kind.share / repeats)
    # An expression may be held, but at rest only noise and speech are left, and those average out.
    people = fitted(shares * np.where(at_rest, count, 1))[0]
    return kind.mean[measured] + people, evidence, (count * shares @ at_rest).max(axis=1)


def _starts(offsets: Floats, covariance: Floats, gaussians: CueGaussians) -> Floats:
    """(s, t, g) each is one witness under one Gaussian: the likeliest such pairs, and every witness at rest."""
    covariances = gaussians.covariances + covariance
    misses = offsets - gaussians.means[:, None]
    squares = (misses @ np.linalg.inv(covariances) * misses).sum(axis=2).T
    logs = np.log(expression_prior().shares) - (squares + np.linalg.slogdet(covariances)[1]) / 2
    likeliest = np.argsort(-logs.max(axis=0))[:EXPLANATIONS]
    witnesses = np.r_[logs.argmax(axis=0)[likeliest], np.arange(len(offsets))]
    shares = np.zeros((len(witnesses), *logs.shape))
    shares[np.arange(len(witnesses)), witnesses, np.pad(likeliest, (0, len(offsets)))] = 1
    return shares
