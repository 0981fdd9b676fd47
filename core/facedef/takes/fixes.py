"""Fixing a tracked take: ranges that are ignored and bridged, then lessons, then pins that a landmark must reach.

Fixes are always made on the take as it was tracked, so removing one gives back exactly what was there before.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..common.arrays import Bools, Floats, Ints
from ..common.errors import FaceDefError
from ..common.regions import PARTS
from ..geometry.polyline import bridged
from ..vision.topology import COUNT
from .lessons import corrected
from .pins import pinned
from .take import Filming, Fixes, Geometry, Ignored, Lesson, Motion, Pin, Take

DOUBTFUL = 0.5  # confidence
SHORTEST_CALM = 0.2  # seconds; doubtful stretches that are nearer are one


def doubtful_stretches(take: Take) -> list[tuple[int, int]]:
    """The first and the last frame of each."""
    frames = np.flatnonzero(take.confidence < DOUBTFUL)
    shortest = max(SHORTEST_CALM, 1.5 / max(take.rate, 1))
    runs = np.split(frames, np.flatnonzero(np.diff(take.times[frames]) > shortest) + 1)
    return [(int(run[0]), int(run[-1])) for run in runs if len(run)]


def tracked(take: Take) -> tuple[Geometry, Filming]:
    if take.geometry is None or take.filming is None:
        raise FaceDefError(f"{take.source} was not tracked from a video, so it has no shot to check or fix.")
    return take.geometry, take.filming


def landmarks_at(take: Take, frame: int) -> Floats:
    """(478, 3) the fitted landmarks in camera space."""
    rest, shapes = tracked(take)[0].at_landmarks
    return (rest + np.tensordot(take.curves[frame], shapes, 1)) @ take.rotations[frame].T + take.positions[frame]


def fixed(take: Take, pins: Sequence[Pin], ignored: Sequence[Ignored], lessons: Sequence[Lesson] | None = None) -> Take:
    """The take with just these fixes, and its performer's lessons.

    By default, its own lessons stay.
    """
    if lessons is None:
        lessons = take.fixes.lessons if take.fixes else ()
    lessons = tuple(sorted(lessons, key=lambda lesson: lesson.frame))
    is_taught = bool(lessons or (take.performer and take.performer.lessons))
    _check(take, pins, ignored, lessons, is_taught)
    plain = as_tracked(take)
    if not (pins or ignored or is_taught):
        return plain
    take = _bridged(plain, ignored)
    taught = [lesson.frame for lesson in lessons]
    if is_taught:
        confidence = take.confidence.copy()
        confidence[taught] = 1
        take = replace(take, expressions=corrected(take, lessons), confidence=confidence)
    return replace(pinned(take, pins, taught), fixes=Fixes(tuple(pins), tuple(ignored), plain.motion, lessons))


def _check(
    take: Take, pins: Sequence[Pin], ignored: Sequence[Ignored], lessons: Sequence[Lesson], is_taught: bool
) -> None:
    count = len(take.times)
    if lessons and take.detail:
        raise FaceDefError(f"{take.source} is a mesh sequence, which plays its own shapes and takes no lessons.")
    for frame in (*(pin.frame for pin in pins), *(end for each in ignored for end in (each.first, each.last))):
        if not 0 <= frame < count:
            raise FaceDefError(f"{take.source} has frames 0 to {count - 1}, so frame {frame} cannot be fixed.")
    if any(not 0 <= pin.landmark < COUNT or not np.isfinite([pin.x, pin.y]).all() for pin in pins):
        raise FaceDefError(f"A pin needs a landmark from 0 to {COUNT - 1} and a place in the picture.")
    if pins:
        tracked(take)
    changes_weights = pins or is_taught or any(each.part for each in ignored)
    if changes_weights and take.geometry and take.geometry.from_arkit is None:
        raise FaceDefError(f"{take.source} does not hold what pins and lessons need; track the video again.")


def as_tracked(take: Take) -> Take:
    return replace(take.with_motion(take.fixes.before), fixes=None) if take.fixes else take


def before_lessons(take: Take) -> Take:
    return _bridged(as_tracked(take), take.fixes.ignored if take.fixes else ())


def _bridged(take: Take, ignored: Sequence[Ignored]) -> Take:
    for part in sorted({each.part for each in ignored}):  # the whole face first
        kept = np.ones(len(take.times), bool)
        for each in ignored:
            if each.part in ("", part):
                kept[min(each.first, each.last) : max(each.first, each.last) + 1] = False
        if not kept.any():
            raise FaceDefError("Every frame is marked as ignored; ignore a shorter range, so that some are left.")
        take = _part_bridged(take, kept, PARTS[part]) if part else _all_bridged(take, kept)
    return take


def _filled(times: Floats, values: Floats, kept: Bools) -> Floats:
    """Values (f, c), bridged where they are not kept."""
    return np.where(kept[:, None], values, bridged(times[kept], values[kept], times))


def _part_bridged(take: Take, kept: Bools, channels: Ints) -> Take:
    expressions = take.expressions.copy()
    expressions[:, channels] = _filled(take.times, expressions[:, channels], kept)
    confidence = np.where(kept, take.confidence, take.confidence.clip(min=DOUBTFUL))
    articulation = None if take.articulation is None else take.articulation.copy()
    if articulation is not None:
        articulation[np.ix_(~kept, channels)] = 0
    return replace(take, expressions=expressions, confidence=confidence, articulation=articulation)


def _all_bridged(take: Take, kept: Bools) -> Take:
    turns = Rotation.from_matrix(take.rotations[kept])
    between = bridged(take.times[kept], (turns * turns.mean().inv()).as_rotvec(), take.times)[~kept]
    rotations = take.rotations.copy()
    rotations[~kept] = (Rotation.from_rotvec(between) * turns.mean()).as_matrix()
    motion = Motion(
        expressions=_filled(take.times, take.expressions, kept),
        rotations=rotations,
        positions=_filled(take.times, take.positions, kept),
        confidence=np.where(kept, take.confidence, DOUBTFUL),  # dealt with, though not seen
        residuals=_filled(take.times, take.geometry.residuals, kept) if take.geometry else None,
        articulation=None if take.articulation is None else take.articulation * kept[:, None],
    )
    return take.with_motion(motion)
