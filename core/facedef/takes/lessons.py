"""Learning the tracker's error from a few frames whose true expression is known.

For each part of the face, the error is a Gaussian process over a frame's features: the tracked weights, the network's
scores and the head's turn. What those do not explain fades out in time around its lesson, so a taught frame is
met even where two lessons disagree. A lesson also hints at its mirror image.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist

from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.regions import PARTS
from ..geometry.mesh import ramp
from ..model.head import builtin_head
from .performer import Examples
from .take import Lesson, Take

WEIGHTS = slice(0, 52)  # of a frame's features
SCORES = slice(52, 104)
VIEW = slice(104, 106)
BLUR = 0.08  # seconds; features jitter, and the correction must not. The eyes are too quick for it
QUICK = np.r_[PARTS["eyes"], PARTS["gaze"]]
SCORE_SHARE = 0.6  # what a score counts for beside a weight
# Sizes of expressions are in units of the part's largest shape.
SMALLEST_SHAPE = 0.2  # a shape that moves little skin still counts for this
STILL = 0.09  # faces that differ by less look alike
UNLIKE = 0.6, 0.95  # unlikeness at which a frame begins to lose a lesson, and has lost it
# The spreads of the error.
BIAS = 0.4  # at rest
GAIN = 2.0  # for each unit of the same weight
SPILL = 0.3  # the share of that variance for a weight whose shape is like it
BY_VIEW = 0.8  # the share that depends on the head's turn
VIEW_REACH = 0.3  # radians over which it does
CHANCE = 0.38  # what the features do not explain, for each unit of expression
CHANCE_AT_REST = 0.8  # the units that rest counts as, in that
CHANCE_REACH = 1.0  # seconds over which it fades out
MIRRORED = 0.9  # correlation with the error of the mirror image
MOST_CANDIDATES = 300  # frames among which the next lesson is chosen
SURE = 0.5  # confidence


@dataclass(frozen=True, eq=False)
class _Part:
    channels: Ints
    metric: Floats  # (c, c) from weights to a space in which distance is how differently the skin lies
    spill: Floats  # (c, c) the variance of each weight's error for a unit of each weight
    areas: Floats  # (c,) how much skin each weight moves, comparably between parts

    def _points(self, features: Floats) -> Floats:
        return features[:, self.channels] @ self.metric

    def unlikeness(self, features: Floats, others: Floats) -> Floats:
        """(l, o) 0 for the same expression, 0.2 for half of it, and near 1 for rest or for another one."""
        one = self._points(features)
        other = self._points(others)
        sizes = (one**2).sum(axis=1)[:, None] + (other**2).sum(axis=1)
        return cdist(one, other, "sqeuclidean") / sizes.clip(STILL**2)

    def covariances(self, features: Floats, others: Floats) -> Floats:
        """(c, l, o) of each weight's error, as far as the features explain it."""
        one, other = (
            np.stack([each[:, self.channels], SCORE_SHARE * each[:, SCORES][:, self.channels]]).transpose(2, 1, 0)
            for each in (features, others)
        )
        own = np.tensordot(self.spill, one @ other.swapaxes(1, 2), 1)
        views = np.exp(-cdist(features[:, VIEW], others[:, VIEW], "sqeuclidean") / (2 * VIEW_REACH**2))
        near = np.exp(-self.unlikeness(features, others))
        return (1 + BY_VIEW * views) * (own + near * (BIAS**2 + self._points(features) @ self._points(others).T))

    def chance(self, features: Floats) -> Floats:
        return CHANCE * np.sqrt(CHANCE_AT_REST**2 + (self._points(features) ** 2).sum(axis=1))


@cache
def _parts() -> list[_Part]:
    head = builtin_head()
    moves = (head.shapes * np.sqrt(head.mesh().vertex_areas(), dtype=np.float32)[:, None]).reshape(len(head.shapes), -1)
    products = (moves @ moves.T).astype(float)
    parts = []
    for channels in PARTS.values():
        own = products[np.ix_(channels, channels)]
        floor = SMALLEST_SHAPE**2 * own.max()
        sizes = np.sqrt(np.diag(own)) + 1e-12
        spill = SPILL * (own / np.outer(sizes, sizes)) ** 4 * (sizes**2 + floor) / (sizes**2 + floor)[:, None]
        np.fill_diagonal(spill, 1)
        metric = np.linalg.cholesky((own + floor * np.eye(len(own))) / own.max())
        parts.append(_Part(channels, metric, GAIN**2 * spill, sizes**2))
    return parts


def _features(take: Take) -> Floats:
    """(frames, 106). The scores are rounded as a file holds them."""
    scores = take.evidence.get("scores") if take.evidence else None
    scores = np.zeros(take.expressions.shape) if scores is None else scores.astype(np.float16)
    features = np.c_[take.expressions, scores, take.head_turns().as_rotvec()[:, :2]]
    features = gaussian_filter1d(features, BLUR * max(take.rate, 1), axis=0, mode="nearest")
    features[:, QUICK] = take.expressions[:, QUICK]
    return features


def examples_of(take: Take, lessons: Sequence[Lesson]) -> Examples:
    """Here and below, the take is one that no lesson has changed."""
    frames = [lesson.frame for lesson in lessons]
    weights = np.array([lesson.weights for lesson in lessons]).reshape(-1, len(arkit.NAMES))
    parts = np.array([[name in lesson.parts for name in PARTS] for lesson in lessons], bool).reshape(-1, len(PARTS))
    return Examples(_features(take)[frames], weights - take.expressions[frames], parts)


def corrected(take: Take, lessons: Sequence[Lesson]) -> Floats:
    """(frames, 52) the weights under the lessons, and under those that the take's performer has."""
    known, frames = _known(take, lessons)
    features = _features(take)
    weights = take.expressions.astype(float)
    for part, about in zip(_parts(), known.parts.T, strict=True):
        if about.any():
            own = known.features[about], known.errors[about], frames[about]
            weights[:, part.channels] += _correction(part, take.times, features, *own)
    weights = weights.clip(0, 1)
    for lesson in lessons:  # they are met already, but for rounding
        for name in lesson.parts:
            weights[lesson.frame, PARTS[name]] = lesson.weights[PARTS[name]]
    return weights


def corrected_newest(known: Examples, features: Floats) -> Floats:
    """(52,) the weights of the last of a few frames (f, 106), under a performer's lessons."""
    newest = features.mean(axis=0, keepdims=True)
    weights = features[-1, WEIGHTS].copy()
    newest[:, QUICK] = weights[QUICK]
    for part, about in zip(_parts(), known.parts.T, strict=True):
        if about.any():
            own = known.features[about], known.errors[about], np.full(about.sum(), -1)
            weights[part.channels] += _correction(part, np.zeros(1), newest, *own)[0]
    return weights.clip(0, 1)


def _known(take: Take, lessons: Sequence[Lesson]) -> tuple[Examples, Ints]:
    """All examples, and the frame of each; -1 if it is from another take."""
    known = examples_of(take, lessons).joined(take.performer.lessons if take.performer else None)
    return known, np.r_[[lesson.frame for lesson in lessons], [-1] * (len(known.features) - len(lessons))].astype(int)


def _mirrored(features: Floats) -> Floats:
    return np.c_[
        features[:, WEIGHTS][:, arkit.MIRROR], features[:, SCORES][:, arkit.MIRROR], features[:, VIEW] * [1, -1]
    ]


def _correction(part: _Part, times: Floats, features: Floats, taught: Floats, errors: Floats, frames: Ints) -> Floats:
    """(frames, c) for examples with their features, errors and frames."""
    both = np.r_[taught, _mirrored(taught)]
    errors = np.r_[errors, errors[:, arkit.MIRROR]][:, part.channels]
    sides = np.kron([[1, MIRRORED], [MIRRORED, 1]], np.ones((len(taught),) * 2))
    own = np.flatnonzero(frames >= 0)
    share = (np.abs(times[:, None] - times[frames[own]]) / CHANCE_REACH).clip(max=1)
    fading = (1 - share) ** 4 * (1 + 4 * share) * np.outer(part.chance(features), part.chance(taught[own]))  # Wendland
    noise = np.diag(part.chance(both) ** 2)
    noise[np.ix_(own, own)] = fading[frames[own]]
    amounts = np.linalg.solve(part.covariances(both, both) * sides + noise, errors.T[..., None])
    changes = fading @ amounts[:, own, 0].T
    for run in np.array_split(np.arange(len(features)), len(features) * len(both) // 20_000 + 1):
        changes[run] += (part.covariances(features[run], both) @ (amounts * sides[0, :, None]))[..., 0].T
    return changes * ramp(part.unlikeness(features, taught).min(axis=1), *UNLIKE[::-1])[:, None]


def most_instructive(take: Take, lessons: Sequence[Lesson], played: Bools) -> int:
    """The played frame whose lesson would leave the least uncertainty in all; -1 if none is left to teach."""
    known, frames = _known(take, lessons)
    features = _features(take)
    confidence = take.confidence
    free = played & ~np.isin(np.arange(len(features)), frames)
    pool = np.flatnonzero(free & (confidence >= min(SURE, confidence[free].max(initial=0))))
    if not len(pool):
        return -1
    pool = pool[:: len(pool) // MOST_CANDIDATES + 1]
    gains = 0
    for part, about in zip(_parts(), known.parts.T, strict=True):
        every = np.r_[known.features[about], features[pool]]
        count = int(about.sum())
        reach = ramp(part.unlikeness(features[pool], features[pool]), *UNLIKE[::-1])
        spread = np.tensordot(part.areas, part.covariances(every, every), 1) / part.areas.sum()
        noise = part.chance(every) ** 2
        old = spread[:count, :count] + np.diag(noise[:count])
        across = spread[:count, count:]
        left = spread[count:, count:] - across.T @ np.linalg.solve(old, across)
        gains += part.areas.sum() * (reach * left**2).sum(axis=0) / (np.diag(left) + noise[count:])
    return int(pool[np.argmax(gains)])
