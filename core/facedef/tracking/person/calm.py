"""A clip's calmest moment, from which all its motion is measured, and how likely that is to be true rest."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ...common import arkit
from ...common.arrays import Floats, Ints
from ...geometry.mesh import ramp
from .cues import CUES
from .inference import exactly, surprise

# Brows, eyes and mouth need not be calmest at the same moment.
REGIONS = (
    arkit.channels("brow"),
    arkit.channels("eye"),
    arkit.channels("mouth", "jaw", "cheek", "nose"),
)
SECONDS = 0.3  # that the moment lasts
SCORE_COST = 1.0  # the costs of a candidate frame, beside the squared weights that its landmarks suggest
TURN_COST = 2.0  # per squared radian
OTHER_REGIONS_COST = 1.5
OPENING_BONUS = 0.3  # of its cost that a clip's first moment is let off: most takes begin with a relaxed face
MOTION_COST = 0.02  # per weight a second
UNUSUAL_COST = 0.3
PARTED_LIPS, PARTED_COST = 0.004, 0.3  # metres, and what that gap costs
BROW_COST = 0.5
SURPRISE_COST = 0.1  # per nat by which the clip is harder to explain as expressions added to that frame
CANDIDATES, WITNESSES = 40, 24  # frames for which that is measured, and frames that stand for the clip
SYLLABLE = 0.5  # seconds; what passes more quickly is speech or a blink, and no change of expression
# Millimetres by which a cue ranges in a clip that holds one expression, and in one whose expression comes and goes.
RANGES = {"brows": (2.0, 4.5), "corners": (4.0, 9.0)}
PAUSE = {
    "gap": (4.5, 2.5),
    "width": (1.8, 0.9),
}  # and from speech to a pause: the lips' gap, and how their width wavers


def _step(times: Floats) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 1.0


def _spread(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def relaxation(cues: Floats, times: Floats, frames: Ints) -> float:
    """From 0 to 1: how far the calmest frames are a pause, in a clip whose expression comes and goes.

    A photo has no motion to pause, and an actor who holds one expression through their lines does not let go of it.
    """
    width = min(round(SYLLABLE / _step(times)) | 1, len(times))
    slow = median_filter(cues[:, [CUES.index(cue) for cue in RANGES]], (width, 1), mode="nearest")
    changes = ramp(np.ptp(np.percentile(slow, [2, 98], axis=0), axis=0), *np.transpose(list(RANGES.values())))
    gap, mouth = (cues[frames, CUES.index(cue)] for cue in PAUSE)
    pause = ramp(np.array([gap.mean(), mouth.std()]), *np.transpose(list(PAUSE.values())))
    return float(pause.prod() * (1 - (1 - changes).prod()))


def _surprises(cues: Floats, costs: Floats) -> Floats:
    """(f,) muscles only pull, so a frown is a likely departure from rest, but rest is none from a frown."""
    stretches = np.array_split(np.arange(len(cues)), min(CANDIDATES, len(cues)))
    candidates = [frames[costs[frames].argmin()] for frames in stretches]
    changes = cues[_spread(len(cues), WITNESSES)] - cues[candidates, None]
    found = surprise(changes.reshape(-1, len(CUES)), exactly(np.zeros(len(CUES))))
    means = found.reshape(len(candidates), -1).clip(max=np.median(found) + 10).mean(axis=1)
    alike = (np.nan_to_num((cues[:, None] - cues[candidates]) / (cues.std(axis=0) + 1e-9)) ** 2).sum(axis=2)
    return (means - means.min())[alike.argmin(axis=1)]


def calmest_frames(
    weights: Floats, scores: Floats, cues: Floats, turns: Floats, times: Floats, gaps: Floats
) -> list[Ints]:
    """For each region, the frames in which it is most relaxed, still and seen from the front; the best first."""
    step = _step(times)
    window = max(round(SECONDS / step), 1)
    speeds = np.abs(np.diff(weights, axis=0, prepend=weights[:1])) / step
    unusual = np.abs(weights - np.median(weights, axis=0))
    strain = weights**2 + SCORE_COST * scores**2 + MOTION_COST * speeds + UNUSUAL_COST * unusual**2
    # Judged by their height, the brows of a person who carries them high would rest in a frown.
    strain[:, REGIONS[0]] = (MOTION_COST * speeds + BROW_COST * unusual**2)[:, REGIONS[0]]
    costs = np.array([strain[:, region].sum(axis=1) for region in REGIONS])
    costs[-1] += np.minimum((gaps / PARTED_LIPS) ** 2, 1) * PARTED_COST
    costs += OTHER_REGIONS_COST * costs.mean(axis=0) + TURN_COST * np.sin(turns) ** 2
    costs += SURPRISE_COST * _surprises(cues, costs.mean(axis=0))
    # The maximum keeps a blink from hiding in the average of its calm neighbours.
    costs = np.maximum(costs, uniform_filter1d(costs, window, axis=1, mode="nearest"))
    costs[:, times - times[0] < SECONDS] *= 1 - OPENING_BONUS
    costs += np.abs(times - times[costs.argmin(axis=1), None]) > SECONDS  # one moment, not several
    return [np.argsort(cost, kind="stable")[:window] for cost in costs]
