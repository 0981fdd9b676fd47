"""The clips on one clock: for a time, what each camera saw, and what they guess by themselves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..binding.template import template
from ..common.arrays import Bools, Floats, Ints
from ..common.units import MM
from ..geometry.polyline import bridged
from ..model.builtin import builtin_model
from .clip import Clip
from .surface.region import MARKS, region
from .surface.sight import Sight

TURNED = 1 * MM  # of expression that is as bad as a face which no camera sees from the front
AS_CALM = 0.15 * MM  # of such frames the first is taken, which a codec tends to keep best
SIMULTANEOUS = 0.001  # seconds


@dataclass(frozen=True, eq=False)
class Moment:
    time: float
    sights: dict[int, Sight]  # by the camera's number
    weights: Floats  # (52,) the expression, as the cameras read it each by itself
    poses: dict[int, tuple[Floats, Floats]]  # likewise the head's rotation and position in the world; the best first
    speeds: Floats  # (n, 3) of the skin in head space, as the best camera has them


def guesses(clips: Sequence[Clip], times: Floats) -> tuple[Ints, Floats, Floats]:
    """Each clip's frames (clips, t), the trust in them, and the expressions (t, 52) that they read together."""
    frames = np.array([clip.frames_at(times) for clip in clips])
    trusts = np.array([(own >= 0) * (clip.trust[own] + 1e-30) for clip, own in zip(clips, frames, strict=True)])
    shares = zip(clips, trusts / (trusts.sum(axis=0) + 1e-300), strict=True)
    return (
        frames,
        trusts,
        np.sum([own[:, None] * bridged(clip.times, clip.expressions, times) for clip, own in shares], 0),
    )


def seen_by(clips: Sequence[Clip], times: Floats) -> Bools:
    """(clips, t) whether each shows the face."""
    return np.array([((frames := clip.frames_at(times)) >= 0) & clip.found[frames] for clip in clips])


def calmest(clips: Sequence[Clip], times: Floats) -> int:
    """The time at which the face is most relaxed, among those at which the most cameras see it well."""
    _, trusts, weights = guesses(clips, times)
    shapes = template().shapes[:, region().vertices]
    squares = ((weights @ np.tensordot(shapes, shapes, ((1, 2), (1, 2)))) * weights).sum(axis=1) / shapes.shape[1]
    costs = np.sqrt(squares) + TURNED * (1 - trusts.max(axis=0)) - seen_by(clips, times).sum(axis=0)
    return int(np.argmax(costs < costs.min() + AS_CALM))


def moments(clips: Sequence[Clip], times: Floats) -> Iterator[Moment]:
    """Reads the clips once, so the times must be in order."""
    response = builtin_model().response
    frames, trusts, weights = guesses(clips, times)
    bias = response.bias[MARKS]
    by_view = response.view[:, MARKS]
    by_expression = response.expression[:, MARKS]
    streams = (clip.pictures(own) for clip, own in zip(clips, frames, strict=True))
    for at, (time, *pictures) in enumerate(zip(times, *streams, strict=True)):
        sights = dict[int, Sight]()
        poses = {}
        slips = bias + np.tensordot(weights[at], by_expression, 1)
        speeds = np.zeros_like(region().mesh.vertices)
        for number in np.argsort(-trusts[:, at]).tolist():
            clip = clips[number]
            frame = frames[number, at]
            picture = pictures[number]
            if picture is not None and clip.found[frame]:
                speeds = speeds if sights else _speeds(clip, frame)
                rotation = clip.rotations[frame]
                position = clip.positions[frame]
                lag = (clip.times[frame] - time) * speeds
                own = slips + np.tensordot(clip.sides[frame], by_view, 1)
                sights[number] = Sight(clip.camera, picture, clip.landmarks[frame], own, lag)
                poses[number] = clip.camera.rotation.T @ rotation, position @ clip.camera.rotation + clip.camera.centre
        yield Moment(float(time), sights, weights[at], poses, speeds)


def _speeds(clip: Clip, frame: int) -> Floats:
    """(n, 3) how the skin moves in a second, in head space."""
    before, after = (
        each if 0 <= each < len(clip.found) and clip.found[each] else frame for each in (frame - 1, frame + 1)
    )
    seconds = max(clip.times[after] - clip.times[before], SIMULTANEOUS)
    own = region()
    turn = Rotation.from_matrix(clip.rotations[before].T @ clip.rotations[after]).as_rotvec()
    shift = (clip.positions[after] - clip.positions[before]) @ clip.rotations[frame]
    change = np.tensordot(clip.expressions[after] - clip.expressions[before], template().shapes[:, own.vertices], 1)
    return (np.cross(turn, own.mesh.vertices) + shift + change) / seconds
