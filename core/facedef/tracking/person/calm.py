"""A clip's calmest frames, from which all its motion is measured, and whether they are a true pause."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ...common import arkit
from ...common.arrays import Floats, Ints
from ...common.evidence import Evidence
from ...geometry.mesh import ramp
from .cues import CUES
from .inference import exactly, surprise

# Brows, eyes and mouth need not be calmest at the same moment. Each region has its ARKit weights.
REGIONS = {
    "brows": arkit.channels("brow"),
    "eyes": arkit.channels("eye"),
    "mouth": arkit.channels("mouth", "jaw", "cheek", "nose"),
}
CalmFrames = dict[str, Ints]  # for each region, the calmest first
CALM_SECONDS = 0.3  # that the calmest moment lasts

# What makes a frame less calm. The unit of cost is one squared ARKit weight.
SCORE_COST = 1.0  # per squared score of the network
MOTION_COST = 0.02  # per weight a second
UNUSUAL_COST = 0.3  # per squared weight away from the clip's median
BROW_UNUSUAL_COST = 0.5  # the same for the brows, whose height alone costs nothing
TURN_COST = 2.0  # per squared sine of the head's turn
PARTED_LIPS = 0.004  # metres at which the lips count as fully parted
PARTED_COST = 0.3  # of such lips
SURPRISE_COST = 0.1  # per nat by which the clip is harder to explain as expressions added to that frame
OTHER_REGIONS_COST = 1.5  # times the mean cost of all regions, so that they tend to choose the same moment
ELSEWHERE_COST = 1.0  # of a frame that is not near the calmest one, so that they make one moment and not several
OPENING_BONUS = 0.3  # the share of its cost that a clip's first moment is let off: most takes begin relaxed

CANDIDATES = 40  # frames for which the surprise is measured
WITNESSES = 24  # frames that stand for the clip in that
MOST_SURPRISE = 10.0  # nats above the median, so that one odd witness decides nothing

SYLLABLE = 0.5  # seconds; what passes more quickly is speech or a blink, and no change of expression
# Each pair is the ends of a ramp, in millimetres: the value that gives 0, and the value that gives 1.
# First, whether a cue's range shows an expression that comes and goes.
CHANGING_BROWS = 2.0, 4.5
CHANGING_CORNERS = 4.0, 9.0
# Then, whether the mouth has stopped speaking: by its mean gap, and by the standard deviation of its width.
SILENT_GAP = 4.5, 2.5
SILENT_WIDTH = 1.8, 0.9


def _frame_seconds(times: Floats) -> float:
    return float(np.median(np.diff(times))) if len(times) > 1 else 1.0


def pause_confidence(evidence: Evidence, frames: Ints) -> float:
    """From 0 to 1: how far the calmest frames are a pause, in a clip whose expression comes and goes.

    A photo has no motion to pause, and an actor who holds one expression through their lines does not let go of it.
    """
    cues = dict(zip(CUES, evidence["cues"].T, strict=True))
    width = min(round(SYLLABLE / _frame_seconds(evidence.times)) | 1, len(evidence.times))

    def slow_range(cue: str) -> Floats:
        return np.ptp(np.percentile(median_filter(cues[cue], width, mode="nearest"), [2, 98]))

    brows_change = ramp(slow_range("brows"), *CHANGING_BROWS)
    corners_change = ramp(slow_range("corners"), *CHANGING_CORNERS)
    either_changes = 1 - (1 - brows_change) * (1 - corners_change)
    silent = ramp(cues["gap"][frames].mean(), *SILENT_GAP) * ramp(cues["width"][frames].std(), *SILENT_WIDTH)
    return float(silent * either_changes)


def _surprises(cues: Floats, costs: Floats) -> Floats:
    """(f,) in nats: how unlikely the rest of the clip would be, if that frame were the rest face.

    Muscles only pull. So a face can go from rest to a frown, but if the frown were its rest, no muscle could give the
    relaxed frames. This is measured for the cheapest frame of each stretch, and every other frame takes the value of
    the one with the nearest cues.
    """
    stretches = np.array_split(np.arange(len(cues)), min(CANDIDATES, len(cues)))
    candidates = [frames[costs[frames].argmin()] for frames in stretches]
    witnesses = np.unique(np.linspace(0, len(cues) - 1, WITNESSES).round().astype(int))
    changes = cues[witnesses] - cues[candidates, None]
    found = surprise(changes.reshape(-1, len(CUES)), exactly(np.zeros(len(CUES))))
    means = found.reshape(len(candidates), -1).clip(max=np.median(found) + MOST_SURPRISE).mean(axis=1)
    apart = (np.nan_to_num((cues[:, None] - cues[candidates]) / (cues.std(axis=0) + 1e-9)) ** 2).sum(axis=2)
    return (means - means.min())[apart.argmin(axis=1)]


def calmest_frames(evidence: Evidence, weights: Floats, scores: Floats, gaps: Floats) -> CalmFrames:
    """The frames in which each region is most relaxed, still and seen from the front.

    `weights` (f, 52) are a rough fit of the landmarks, and `gaps` (f,) the metres between the lips.
    """
    times = evidence.times
    step = _frame_seconds(times)
    count = max(round(CALM_SECONDS / step), 1)
    speeds = np.abs(np.diff(weights, axis=0, prepend=weights[:1])) / step
    unusual = (weights - np.median(weights, axis=0)) ** 2
    strain = weights**2 + SCORE_COST * scores**2 + MOTION_COST * speeds + UNUSUAL_COST * unusual
    # Judged by their height, the brows of a person who carries them high would rest in a frown.
    brow_strain = MOTION_COST * speeds + BROW_UNUSUAL_COST * unusual
    parted = np.minimum((gaps / PARTED_LIPS) ** 2, 1)
    costs = np.array(  # (regions, f)
        [
            brow_strain[:, REGIONS["brows"]].sum(axis=1),
            strain[:, REGIONS["eyes"]].sum(axis=1),
            strain[:, REGIONS["mouth"]].sum(axis=1) + PARTED_COST * parted,
        ]
    )
    costs += OTHER_REGIONS_COST * costs.mean(axis=0) + TURN_COST * np.sin(evidence["turns"]) ** 2
    costs += SURPRISE_COST * _surprises(evidence["cues"], costs.mean(axis=0))
    # The maximum keeps a blink from hiding in the average of its calm neighbours.
    costs = np.maximum(costs, uniform_filter1d(costs, count, axis=1, mode="nearest"))
    costs[:, times - times[0] < CALM_SECONDS] *= 1 - OPENING_BONUS
    costs += ELSEWHERE_COST * (np.abs(times - times[costs.argmin(axis=1), None]) > CALM_SECONDS)
    return {region: np.argsort(cost, kind="stable")[:count] for region, cost in zip(REGIONS, costs, strict=True)}
