"""Making a performer from footage of a relaxed person, and reading their rest face from it."""

import warnings

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import FaceDefWarning
from ...model.model import Model
from ...takes.take import Footage, Performer
from .action_units import UNITS
from .inference import anyone, infer
from .readings import Readings, evenly, observations_of
from .rest import Relaxed, relax

MOST_FRAMES = 32
# The weight from which an action unit is plainly no rest, and how to say so.
STRONG = {
    "smile": (0.4, "smiles"),
    "jaw": (0.45, "has its mouth open"),
    "knit": (0.45, "knits its brows"),
    "sneer": (0.45, "wrinkles its nose"),
    "inner": (0.6, "raises its brows"),
    "frown": (0.45, "has its mouth turned down"),
    "sob": (0.45, "cries"),
    "pucker": (0.6, "purses its lips"),
    "left lid": (0.65, "has an eye shut"),
    "right lid": (0.65, "has an eye shut"),
}


def performer_of(name: str, times: Floats, footage: Footage, model: Model, frames: Ints | None = None) -> Performer:
    """From the given frames, or else from the clip's pause, or from all of it. Warns of a strong expression."""
    if frames is None:
        readings = Readings.of(observations_of(times, footage), footage.camera, model)
        relaxed = relax(model, readings)
        spread = evenly(len(readings.frames), MOST_FRAMES)
        frames = np.unique(readings.frames[relaxed.frames if relaxed.paused > 0.5 else spread])
    folds = None if footage.folds is None else footage.folds[frames]
    kept = Footage(
        footage.camera, footage.found[frames], footage.landmarks[frames], footage.scores[frames], folds=folds
    )
    performer = Performer(name, times[frames] - times[frames[0]], kept)
    units = infer(np.median(_readings(performer, model).cues, axis=0)[None], anyone()).units[0]
    if signs := dict.fromkeys(words for unit, (least, words) in STRONG.items() if units[UNITS.index(unit)] > least):
        warnings.warn(
            f"{name} shows a strong expression: the face {' and '.join(signs)}. That will count as rest, so "
            "use a picture of the relaxed face instead.",
            FaceDefWarning,
            stacklevel=3,
        )
    return performer


def relaxed_performer(performer: Performer, model: Model) -> Relaxed:
    return relax(model, _readings(performer, model), calm=True)


def _readings(performer: Performer, model: Model) -> Readings:
    return Readings.of(observations_of(performer.times, performer.footage), performer.footage.camera, model)
