"""Giving a finished take another performer, without the video."""

import warnings
from dataclasses import replace

from ...common import arkit
from ...common.errors import FaceDefError, FaceDefWarning
from ...common.progress import Progress, silent, within
from ...model.builtin import builtin_model
from ...model.model import Model
from ...takes.fixes import as_tracked, fixed
from ...takes.take import Performer, Take
from ...tracking.person.readings import observations_of
from .settings import settings_of
from .take import solved_take


def with_performer(
    take: Take, performer: Performer | None, progress: Progress = silent, offered: Model | None = None
) -> Take:
    """Settings, fixes and lessons are kept. `offered` is as in `settings_of`.

    A take holds its landmarks but no pictures. So it is solved from the landmarks twice, as it was and with the
    performer, and the difference is added to it. That keeps what the skin had shown.
    """
    if take.geometry is None or take.footage is None:
        raise FaceDefError(f"{take.source} was not tracked from a video, so it cannot be given a performer.")
    if take.footage.marks:
        raise FaceDefError(f"{take.source} was tracked from marks, so it cannot be given a performer.")
    tracked = as_tracked(take)
    footage = take.footage
    settings = settings_of(take, offered)
    model = settings.model or builtin_model()
    named = None if settings.rest_frame is None else settings.rest_frame - footage.first_frame
    if performer and named is not None:
        message = f"{take.source} keeps frame {settings.rest_frame} as its rest face, since that was chosen for it."
        warnings.warn(f"{message} The performer brings only their lessons and shape.", FaceDefWarning, stacklevel=1)
    seen = take.source, observations_of(take.times, footage), model, footage.camera
    earlier_rest = take.rest_frame if footage.resting is None else None
    before = solved_take(*seen, earlier_rest, take.performer, within(progress, 0, 0.5))
    after = solved_take(*seen, named, performer, within(progress, 0.5, 1))
    assert after.geometry is not None
    assert after.footage is not None
    expressions = arkit.tidied(tracked.expressions + after.expressions - before.expressions)
    curves = after.geometry.curves + (expressions - after.expressions) @ model.from_arkit
    recast = replace(
        after,
        expressions=expressions,
        rotations=tracked.rotations @ before.rotations.swapaxes(1, 2) @ after.rotations,
        positions=after.positions + (tracked.positions - before.positions),
        confidence=tracked.confidence,
        geometry=replace(after.geometry, curves=curves),
        footage=replace(footage, resting=after.footage.resting),
        settings=settings,
    )
    fixes = take.fixes
    return fixed(recast, fixes.pins, fixes.ignored, fixes.lessons) if fixes else fixed(recast, (), ())
