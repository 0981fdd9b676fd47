"""Solving a finished take again from its own evidence, without the video."""

import warnings
from dataclasses import replace

from ...common import arkit
from ...common.errors import FaceDefError, FaceDefWarning
from ...common.progress import Progress, silent, within
from ...model.model import Model
from ...takes.fixes import as_tracked, fixed, tracked
from ...takes.performer import Performer
from ...takes.settings import Settings
from ...takes.take import Take
from .settings import settings_of
from .take import solved_take


def with_performer(
    take: Take, performer: Performer | None, progress: Progress = silent, offered: Model | None = None
) -> Take:
    """Its settings are kept. `offered` is as in `settings_of`."""
    if take.geometry is None or take.filming is None:
        raise FaceDefError(f"{take.source} was not tracked from a video, so it cannot be given a performer.")
    if take.filming.marks:
        raise FaceDefError(f"{take.source} was tracked from marks, so it cannot be given a performer.")
    settings = settings_of(take, offered)
    if performer and settings.rest_frame is not None:
        message = f"{take.source} keeps frame {settings.rest_frame} as its rest face, since that was chosen for it."
        warnings.warn(
            f"{message} To use the performer's rest face, track it again with Find Rest Frame.",
            FaceDefWarning,
            stacklevel=1,
        )
    return solved_again(take, settings, performer, progress)


def solved_again(take: Take, settings: Settings, performer: Performer | None, progress: Progress = silent) -> Take:
    """With another performer, or another rest frame in its settings. Its fixes and lessons are kept.

    A take's evidence has no close-ups. So it is solved twice without them, as it was and as it is to be, and the
    difference is added to it. That keeps what the skin had shown.
    """
    filming = tracked(take)[1]
    assert take.evidence is not None
    named_before = filming.first_frame + take.rest_frame if filming.resting is None else None
    settings_before = replace(settings, rest_frame=named_before)
    seen = take.evidence.without("voice")  # what the sound has added stays as it is
    before = solved_take(take.source, seen, settings_before, filming, take.performer, within(progress, 0, 0.5))
    after = solved_take(take.source, seen, settings, filming, performer, within(progress, 0.5, 1))
    own, before, after = map(as_tracked, (take, before, after))
    again = replace(
        after,
        expressions=arkit.tidied(own.expressions + after.expressions - before.expressions),
        rotations=own.rotations @ before.rotations.swapaxes(1, 2) @ after.rotations,
        evidence=take.evidence,
        positions=after.positions + (own.positions - before.positions),
        confidence=own.confidence,
        sound=own.sound,
        articulation=own.articulation,
    )
    fixes = take.fixes
    return fixed(again, fixes.pins, fixes.ignored, fixes.lessons) if fixes else fixed(again, (), ())
