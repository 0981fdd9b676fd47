"""A capture's sound, and the sounds of clips."""

import warnings
from pathlib import Path

from ...common.errors import FaceDefError, FaceDefWarning
from ...common.progress import Progress
from ...footage.excerpt import write_excerpt
from ...formats.kinds import COMMENT
from ..jobs import CutSounds, GiveSound


def give_sound_step(folder: Path, progress: Progress, step: GiveSound) -> None:
    from ...takes.take import Take  # late, so that cutting sounds need not load scipy
    from ...workflows.speech.giving import with_sound

    try:
        take = with_sound(Take.load(folder / "take"), Path(step.path), progress)
    except FaceDefError as error:
        if not step.optional:
            raise
        warnings.warn(f"{error} The take plays as it was captured.", FaceDefWarning, stacklevel=1)
    else:
        take.save(folder / "take")


def cut_sounds_step(folder: Path, progress: Progress, step: CutSounds) -> None:
    for number, each in enumerate(step.excerpts):
        progress("Cutting the sound", number / len(step.excerpts))
        try:
            write_excerpt(Path(each.file), Path(each.source), each.is_recording, each.start, each.seconds, COMMENT)
        except FaceDefError as error:
            Path(each.file).unlink(missing_ok=True)
            warnings.warn(f"{error} Its clip is saved without it.", FaceDefWarning, stacklevel=1)
