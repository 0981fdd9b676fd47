"""What the networks would see if the face were at rest (paper 5, first paragraph), whether or not the clip shows that.

The person's features are estimated from the whole clip. Whatever expression its calmest frames hold beyond those is
taken out of them. The evidence here is from the front, and has only frames that show the face.
"""

from dataclasses import dataclass

import numpy as np

from ...common import arkit
from ...common.arrays import Floats, Ints
from ...common.evidence import Evidence
from ...geometry.mesh import ramp
from ...geometry.rigid import similarity_fields
from ...model.model import Model
from ..distances import LIPS
from ..landmark_model import USED, Group, LandmarkModel, amounts_of
from .action_units import AS_DRAWN, TO_ARKIT
from .calm import calmest_frames
from .cues import MEAN
from .features import features_of, seen_before, strangers
from .inference import infer

NAMED_SECONDS = 0.08  # to either side of a rest frame that the user names
PERSON_FACTOR = 2.0  # real faces vary this many times as much as MakeHuman's
CAMERA_FACTOR = 0.4  # and one face this many times, from camera to camera
AT_ONCE = 2000  # frames whose action units are inferred, which bounds the memory

# (52,) the ARKit weights that the cues judge. The jaw is left to the gap between the lips.
CUED = TO_ARKIT.any(axis=0) & ~np.isin(np.arange(len(arkit.NAMES)), arkit.channels("jaw", "mouthClose"))

SLACK_MOUTH = {"jawOpen": 0.15, "mouthLowerDown": 0.3, "mouthUpperUp": 0.1}  # the mix that parts resting lips
SLACK_GAP = 0.0005, 0.0012  # metres between which a gap becomes more than the network's noise
WIDEST_SHUT = 0.002  # metres that the network may draw between lips that touch
LEAST_RANGE = 0.3  # of a score above what is held, so that a strong expression does not blow its rest up


@dataclass(frozen=True, eq=False)
class RestEstimate:
    points: Floats  # (l, 3) the frontal landmarks at rest
    scores: Floats  # (52,) the network's, at rest
    cues: Floats  # (cues,) at rest
    frames: Ints  # those of the evidence that are calmest; the best first
    resting: float  # the probability that the clip shows the face without an expression

    @staticmethod
    def of_template(model: Model) -> "RestEstimate":
        """For a person of whom nothing is known."""
        return RestEstimate(LandmarkModel.generic(model).rest, np.zeros(len(arkit.NAMES)), MEAN, np.zeros(1, int), 1)


def person_groups(model: Model, factor: float) -> list[Group]:
    """How people's landmarks differ: by their heads' shapes, and by the network's own errors on them."""
    fields = model.landmarks[USED].sample(model.identities), model.response.person_modes[:, USED]
    return [(each, np.eye(len(each)) / factor**2) for each in fields]


def estimate_rest(
    model: Model,
    evidence: Evidence,
    rest_frame: int | None = None,
    known: RestEstimate | None = None,
    rest_odds: float = 0.0,
) -> RestEstimate:
    """rest_frame: one that the user says is at rest. It is believed as it is.
    known: the same person's rest in other footage.
    rest_odds: nats in favour of a face without an expression, though it may speak and blink.
    """
    cues = evidence["cues"]
    shapes = np.tensordot(model.from_arkit, LandmarkModel.generic(model).shapes, 1)  # (52, l, 3)
    weights, pose_errors = _rough_fit(model, evidence["frontal"], known)
    raw_scores = evidence["scores"] if evidence.has("scores") else np.zeros_like(weights)
    scores = arkit.relative_to(raw_scores, known.scores) if known else raw_scores
    if rest_frame is not None:
        calm = _around(rest_frame, evidence.times)
        calm_points = _mean_points(model, evidence["frontal"][calm], pose_errors[calm])
        return RestEstimate(calm_points, raw_scores[calm].mean(axis=0), cues[calm].mean(axis=0), calm, resting=1.0)

    features = features_of(cues, seen_before(known.cues) if known else strangers(), rest_odds)
    units = np.concatenate([infer(part, features.cues) for part in np.array_split(cues, len(cues) // AT_ONCE + 1)])
    calm = calmest_frames(evidence, np.where(CUED, units @ TO_ARKIT, weights), scores)

    # The ARKit weights that the calmest frames still hold.
    held = CUED * (infer(cues[calm].mean(axis=0, keepdims=True), features.cues)[0] @ AS_DRAWN).clip(0)
    held += _parting(shapes, float(_lip_gaps(evidence["frontal"])[calm].mean() - held @ LIPS.of(shapes)[:, 0]))

    calm_points = _mean_points(model, evidence["frontal"][calm], pose_errors[calm])
    rest_points = calm_points - np.tensordot(held, shapes, 1)
    rest_scores = ((raw_scores[calm].mean(axis=0) - held) / (1 - held).clip(LEAST_RANGE)).clip(0)
    return RestEstimate(rest_points, rest_scores, features.cues, calm, features.resting)


def _rough_fit(model: Model, frontal: Floats, known: RestEstimate | None) -> tuple[Floats, Floats]:
    """Each frame's ARKit weights (f, 52), and the small similarity (f, 7) by which it misses the front.

    What changes through the clip is expression. What stays may be expression or the person's features.
    """
    generic = LandmarkModel.generic(model)
    expressions = generic.shapes, np.linalg.inv(model.prior.pose_moments())
    average = frontal.mean(axis=0, keepdims=True)
    changing, pose_errors = amounts_of(frontal - average, generic, [expressions])
    expected = known.points if known else generic.rest
    people = person_groups(model, CAMERA_FACTOR if known else PERSON_FACTOR)
    staying = amounts_of(average - expected, generic, [expressions, *people])[0]
    return (changing + staying) @ model.to_arkit, pose_errors


def _lip_gaps(frontal: Floats) -> Floats:
    """(f,) metres, less what the network draws between this person's shut lips."""
    gaps = LIPS.of(frontal)[:, 0]
    shut = np.clip(np.percentile(gaps, 10), 0, WIDEST_SHUT)
    return (gaps - shut).clip(0)


def _around(frame: int, times: Floats) -> Ints:
    away = np.abs(times - times[frame])
    return np.argsort(away, kind="stable")[: (away <= NAMED_SECONDS).sum()]


def _mean_points(model: Model, frontal: Floats, pose_errors: Floats) -> Floats:
    """(l, 3) of some frames, without the similarities by which they miss the front."""
    similarities = similarity_fields(LandmarkModel.generic(model).rest)
    return frontal.mean(axis=0) - np.tensordot(pose_errors.mean(axis=0), similarities, 1)


def _parting(shapes: Floats, gap: float) -> Floats:
    """(52,) the weights that part the lips by so many metres.

    Many people pause with parted lips. That counts as expression, so that the rest face is shut and their gap shows.
    """
    weights = np.array([SLACK_MOUTH.get(name.removesuffix("Left").removesuffix("Right"), 0.0) for name in arkit.NAMES])
    own_gap = max(float(weights @ LIPS.of(shapes)[:, 0]), WIDEST_SHUT)
    return weights * gap * ramp(np.array(gap), *SLACK_GAP) / own_gap
