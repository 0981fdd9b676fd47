"""The whole head through the whole take: followed, smoothed, and with lids and lips in contact."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse

from ..binding.openings import MIDDLE
from ..binding.template import template
from ..binding.template_fit import template_openings
from ..common import arkit
from ..common.arrays import Floats
from ..common.units import MM
from ..geometry.lowrank import RunningBasis
from ..geometry.mesh import ramp
from ..geometry.poisson import factor
from ..geometry.polyline import bridged
from ..geometry.rigid import nearest_rotation
from ..transfer.contact import lid_fields, lip_fields
from ..vision.threads import workers
from .clip import Clip
from .moments import Moment, guesses, moments
from .surface.following import Followed, Follower
from .surface.head import OwnHead, extended
from .surface.region import region

NEAR = 0.15  # seconds, within which a frame starts from the last
LOST = 0.15  # the match, as a correlation, at which the face is lost
GOOD = 0.45  # and at which it is sure
ALONE = 0.45  # the confidence in a frame that only one camera shows
KEPT_TO = 0.02 * MM
BATCH = 32  # frames that go into the basis at once
SHORTEST_RUN = 16  # frames for one core
STRIDE = 4  # frames between two reports
MOST_RUNS = 4  # each decodes all the clips
SMOOTHING = 0.035  # seconds
SHUT_EYE = 0.75, 0.95  # weights of a blink, between which the lids are drawn together
SHUT_MOUTH = 0.6 * MM, 0.1 * MM  # likewise, the gap that the cameras read each by itself
SLIT = 4 * MM, 2 * MM  # and the gap that was measured
PRESSED = 1 * MM  # by which lips may overlap


@dataclass(frozen=True, eq=False)
class Performance:
    rotations: Floats  # (f, 3, 3) from head space to the world
    positions: Floats
    curves: Floats  # (f, r)
    shapes: Floats  # (r, vertices, 3)
    confidence: Floats


def following(follower: Follower, given: Iterable[Moment]) -> Iterator[Followed | None]:
    before = None
    last = None
    for moment in given:
        sights = list(moment.sights.values())
        now = None
        shared = [each for each in moment.poses if before and each in before.poses]
        if before and last and shared and moment.time - before.time < NEAR and last.match > LOST:
            was, at = before.poses[shared[0]]
            rotation, position = moment.poses[shared[0]]
            pose = last.fit.rotation @ was.T @ rotation, last.fit.placed((position - at) @ was)
            now = follower.followed(moment.time, sights, moment.weights, pose, last)
        elif sights:
            now = follower.found(moment.time, sights, moment.weights, next(iter(moment.poses.values())))
        before = moment
        last = now
        yield now


def _in_runs(
    clips: Sequence[Clip], times: Floats, start: Callable[[], Follower]
) -> Iterator[tuple[int, Followed | None]]:
    """All frames with their numbers, in no order: each core follows a run of its own."""
    runs = np.array_split(np.arange(len(times)), int(np.clip(len(times) // SHORTEST_RUN, 1, min(workers(), MOST_RUNS))))
    streams = [zip(run, following(start(), moments(clips, times[run])), strict=True) for run in runs]
    with ThreadPoolExecutor(len(runs)) as pool:
        while results := [each for part in pool.map(lambda own: list(islice(own, STRIDE)), streams) for each in part]:
            yield from results


def performance(
    clips: Sequence[Clip], times: Floats, head: OwnHead, start: Callable[[], Follower], done: Callable[[int], None]
) -> Performance:
    count = len(region().vertices)
    confidence = np.zeros(len(times))
    frames = []
    rows = []
    batch = []
    basis = RunningBasis(3 * count, KEPT_TO * np.sqrt(count))
    for finished, (frame, now) in enumerate(_in_runs(clips, times, start), 1):
        if now:
            confidence[frame] = np.interp(now.match, [LOST, GOOD], [0.05, 1]) * (1 if len(now.clear) > 1 else ALONE)
            frames.append(frame)
            rows.append(np.r_[now.fit.rotation.ravel(), now.fit.position, now.fit.amounts])
            batch.append(now.fit.free.ravel())
        if batch and (len(batch) == BATCH or finished == len(times)):
            basis.add(np.array(batch, np.float32))
            batch.clear()
        done(finished)
    free, fields = basis.result()
    seen = times[confidence > 0]
    weights = guesses(clips, times)[2]
    table = bridged(seen, smoothed(seen, np.c_[rows, free][np.argsort(frames)]), times)
    rotations, positions, amounts, free = np.split(table, [9, 12, 12 + len(arkit.NAMES)], axis=1)
    curves = np.c_[weights + amounts, free]
    shapes = np.concatenate([head.shapes, extended(fields.reshape(len(fields), count, 3))])
    curves, shapes = in_contact(head, weights, curves, shapes)
    rotations = nearest_rotation(rotations.reshape(-1, 3, 3))
    return Performance(rotations, positions, curves, shapes, confidence)


def smoothed(times: Floats, values: Floats) -> Floats:
    """The rows (t, c) nearest to the values under a penalty on their acceleration, so steady motion is kept."""
    if len(times) < 3:
        return values
    slopes = sparse.diags(1 / np.diff(times)) @ sparse.diags([-1.0, 1.0], [0, 1], (len(times) - 1, len(times)))
    bends = sparse.diags(2 * SMOOTHING**2 / (times[2:] - times[:-2])) @ (slopes.tocsr()[1:] - slopes.tocsr()[:-1])
    return factor(sparse.identity(len(times)) + bends.T @ bends).solve(values)


def in_contact(head: OwnHead, weights: Floats, curves: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """With further curves and shapes, by which lids and lips meet where the weights say so, and never cross."""
    skin = head.rest.vertices[: len(template().skin.vertices)]
    changes = []
    fields = []
    for opening, side in zip(template_openings(), (*arkit.SIDES, None), strict=True):
        rest = opening.gaps(skin)[:, 1]
        gaps = rest + curves @ opening.gaps(shapes)[..., 1]
        if side:
            wanted = gaps.clip(0) * (1 - ramp(weights[:, [arkit.INDEX[f"eyeBlink{side}"]]], *SHUT_EYE))
        else:
            shut = ramp(weights @ opening.gaps(head.shapes)[:, MIDDLE, 1], *SHUT_MOUTH) * ramp(gaps[:, MIDDLE], *SLIT)
            wanted = np.maximum(gaps - shut[:, None] * gaps.clip(0), rest.clip(max=0) - PRESSED)
        changes.append(wanted - gaps)
        fields.append((lid_fields(opening, skin) if side else lip_fields(opening, skin, 1.0)).T)
    added = np.zeros((sum(map(len, fields)), *shapes.shape[1:]))
    added[:, : len(skin), 1] = np.concatenate(fields)
    return np.hstack([curves, *changes]), np.concatenate([shapes, added]).astype(np.float32)
