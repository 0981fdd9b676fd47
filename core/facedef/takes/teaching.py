"""Lessons as a user gives them: checked, added, suggested, and kept with a performer."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..common import arkit
from ..common.arrays import Floats
from ..common.errors import FaceDefError
from ..common.regions import PARTS
from .fixes import before_lessons, fixed
from .lessons import examples_of, most_instructive
from .performer import Performer
from .take import Lesson, Take

ROUNDING = 1e-6  # by which a weight may pass its range
UNCHANGED = 0.02  # of every weight, in a part that a pose leaves as it was


def teach(take: Take, lessons: Mapping[int, Sequence[float] | Floats]) -> Take:
    """A new take that has just these lessons, so `{}` gives back the take as it was before any.

    Frames count from 0, and each has the 52 weights that it should show, in the order of `Take.expressions`.
    """
    if not isinstance(lessons, Mapping):
        raise FaceDefError("Lessons are a dictionary from a frame to its 52 weights.")
    return with_lessons(take, [_checked(take, *each) for each in lessons.items()])


def with_lessons(take: Take, lessons: Sequence[Lesson]) -> Take:
    return fixed(take, *((take.fixes.pins, take.fixes.ignored) if take.fixes else ((), ())), lessons)


def _checked(take: Take, frame: int, weights: Sequence[float] | Floats) -> Lesson:
    try:
        frame = operator.index(frame)
        values = np.array(weights, float)
    except (TypeError, ValueError):
        raise FaceDefError(f"The lesson for {frame!r} needs a whole frame number and 52 numbers.") from None
    if not 0 <= frame < len(take.times):
        raise FaceDefError(f"{take.source} has frames 0 to {len(take.times) - 1}, so frame {frame} cannot be taught.")
    if values.shape != (len(arkit.NAMES),):
        raise FaceDefError(f"The lesson for frame {frame} has {values.size} weights, and needs a row of 52.")
    if len(wrong := np.flatnonzero(~(np.abs(values - 0.5) <= 0.5 + ROUNDING))):
        name = arkit.NAMES[wrong[0]]
        value = values[wrong[0]]
        raise FaceDefError(f"The lesson for frame {frame} has {name} at {value:g}; a weight is from 0 to 1.")
    return Lesson(frame, values.clip(0, 1), tuple(PARTS))


def with_pose(take: Take, frame: int, weights: Floats) -> Take:
    """The take with a further lesson, about the parts in which the weights, or the frame's pins, have changed it.

    Those pins become the lesson. What the frame has been taught about other parts is kept.
    """
    lesson = _checked(take, frame, weights)
    fixes = take.fixes
    pins, ignored, lessons = (fixes.pins, fixes.ignored, fixes.lessons) if fixes else ((), (), ())
    others = [pin for pin in pins if pin.frame != frame]
    unpinned = take if len(others) == len(pins) else fixed(take, others, ignored)
    changes = np.abs(lesson.weights - unpinned.expressions[frame])
    changed = {name for name, channels in PARTS.items() if changes[channels].max() > UNCHANGED}
    if not changed:
        raise FaceDefError("Nothing has been changed in this frame; pose it, move a slider or drag a pin first.")
    changed |= {name for each in lessons if each.frame == frame for name in each.parts}
    lesson = replace(lesson, parts=tuple(name for name in PARTS if name in changed))
    return fixed(take, others, ignored, [*(each for each in lessons if each.frame != frame), lesson])


def next_lesson(take: Take, trim: tuple[float, float] = (0.0, 0.0)) -> int:
    """The frame that is most worth teaching, leaving out some seconds at the start and at the end."""
    played = (take.times >= trim[0]) & (take.times <= take.times[-1] - trim[1])
    frame = most_instructive(before_lessons(take), take.fixes.lessons if take.fixes else (), played)
    if frame < 0:
        raise FaceDefError(f"Every frame of {take.source} has a lesson.")
    return frame


def learned(performer: Performer, take: Take) -> Performer:
    """The performer with a take's lessons. One that they have already, for the same features, is replaced."""
    if not (take.fixes and take.fixes.lessons):
        return performer
    return replace(performer, lessons=examples_of(before_lessons(take), take.fixes.lessons).joined(performer.lessons))
