"""What the networks would see if the face were at rest (paper 5, first paragraph), whether or not the clip shows that.

It starts from the clip's calmest frames. Whatever expression those still hold is estimated together with the person,
and taken out of them. The evidence here is from the front, and has only frames that show the face.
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
from ..tables import table
from .action_units import TO_ARKIT
from .calm import PARTED_LIPS, REGIONS, CalmFrames, calmest_frames, pause_confidence
from .cues import AMONG_FRAMES, DISTANCES, MEAN, distances
from .inference import anyone, exactly, from_another_camera, infer

NAMED_SECONDS = 0.08  # to either side of a rest frame that the user names
PERSON_FACTOR = 2.0  # real faces vary this many times as much as MakeHuman's
CAMERA_FACTOR = 0.4  # and one face this many times, from camera to camera
PAUSE_ODDS = 5.0  # nats in favour of rest, where a face that changes much comes to a pause
SURE_ODDS = 60.0  # and where the user says that it is relaxed
CUE_REGIONS = [row["region"] for row in table("cues")]

# (52,) the ARKit weights that the cues judge. The jaw is left to the gap between the lips.
CUED = TO_ARKIT.any(axis=0) & ~np.isin(np.arange(len(arkit.NAMES)), arkit.channels("jaw", "mouthClose"))
# Any other weight counts as the person's features up to this, and fully as expression from twice this.
STRANGERS_THRESHOLD = 0.2
PERFORMERS_THRESHOLD = 0.06
LOOKING_LEFT = arkit.channels("eyeLookOutLeft", "eyeLookInRight")
LOOKING_RIGHT = arkit.channels("eyeLookOutRight", "eyeLookInLeft")

SLACK_MOUTH = {"jawOpen": 0.15, "mouthLowerDown": 0.3, "mouthUpperUp": 0.1}  # the mix that parts resting lips
SLACK_GAP = 0.0005, 0.0012  # metres between which a gap becomes more than the network's noise
WIDEST_SHUT = 0.002  # metres that the network may draw between lips that touch
LEAST_RANGE = 0.3  # of a score above what is held, so that a strong expression does not blow its rest up
MATCHING_VARIANCE = 0.1  # times a cue's variance among frames; it is small, so that the cues are nearly met
FREEDOM = 0.15  # ARKit weight by which a shape may be added or taken away to meet the person's cues


@dataclass(frozen=True, eq=False)
class RestEstimate:
    points: Floats  # (l, 3) the frontal landmarks at rest
    scores: Floats  # (52,) the network's, at rest
    cues: Floats  # (cues,) at rest
    frames: Ints  # those of the evidence in which the mouth is calmest; the best first
    resting: float  # the probability that the clip shows the face without an expression
    pause: float  # from 0 to 1, as `pause_confidence` gives it

    @staticmethod
    def of_template(model: Model) -> "RestEstimate":
        """For a person of whom nothing is known."""
        return RestEstimate(LandmarkModel.generic(model).rest, np.zeros(len(arkit.NAMES)), MEAN, np.zeros(1, int), 1, 1)


def person_groups(model: Model, factor: float) -> list[Group]:
    """How people's landmarks differ: by their heads' shapes, and by the network's own errors on them."""
    fields = model.landmarks[USED].sample(model.identities), model.response.person_modes[:, USED]
    return [(each, np.eye(len(each)) / factor**2) for each in fields]


def estimate_rest(
    model: Model,
    evidence: Evidence,
    rest_frame: int | None = None,
    known: RestEstimate | None = None,
    is_relaxed: bool = False,
    least_pause: float = 0.0,
) -> RestEstimate:
    """rest_frame: one that the user says is at rest. It is believed as it is.
    known: the same person's rest in other footage.
    is_relaxed: the user says that the face shows no expression in any frame, though it may speak and blink.
    least_pause: the `pause_confidence` that the calmest frames have in any case.
    """
    shapes = np.tensordot(model.from_arkit, LandmarkModel.generic(model).shapes, 1)  # (52, l, 3)
    weights, pose_errors = _rough_fit(model, evidence["frontal"], known)
    raw_scores = evidence["scores"] if evidence.has("scores") else np.zeros_like(weights)
    scores = arkit.relative_to(raw_scores, known.scores) if known else raw_scores
    gaps = _lip_gaps(evidence["frontal"])

    if rest_frame is None:
        calm = calmest_frames(evidence, weights, scores, gaps)
    else:
        calm = _around(rest_frame, evidence.times)
    calm_points = _calm_points(model, evidence["frontal"], pose_errors, shapes, calm)
    calm_scores = _calm_means(raw_scores, calm)
    calm_cues = np.array([evidence["cues"][calm[region], cue].mean() for cue, region in enumerate(CUE_REGIONS)])
    if rest_frame is not None:
        return RestEstimate(calm_points, calm_scores, calm_cues, calm["mouth"], resting=1.0, pause=1.0)

    pause = 0.0 if is_relaxed else max(pause_confidence(evidence, calm["mouth"]), least_pause)
    rest_cues, resting = _rest_cues(evidence["cues"], calm_cues, pause, known, is_relaxed)

    # The ARKit weights that the calmest frames still hold.
    by_cues = (infer(calm_cues[None], exactly(rest_cues)).units[0] @ TO_ARKIT).clip(0)
    by_agreement = _agreed(_calm_means(weights, calm), _calm_means(scores, calm), known is not None)
    held = np.where(CUED, by_cues, by_agreement)
    held += _parting(shapes, float(gaps[calm["mouth"]].mean() - held @ LIPS.of(shapes)[:, 0]))

    rest_points = calm_points - np.tensordot(_matched_to_cues(held, shapes, calm_cues - rest_cues), shapes, 1)
    rest_scores = ((calm_scores - held) / (1 - held).clip(LEAST_RANGE)).clip(0)
    return RestEstimate(rest_points, rest_scores, rest_cues, calm["mouth"], resting, pause)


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


def _around(frame: int, times: Floats) -> CalmFrames:
    away = np.abs(times - times[frame])
    nearest = np.argsort(away, kind="stable")[: (away <= NAMED_SECONDS).sum()]
    return dict.fromkeys(REGIONS, nearest)


def _calm_points(model: Model, frontal: Floats, pose_errors: Floats, shapes: Floats, calm: CalmFrames) -> Floats:
    """(l, 3) a blend of the regions' calmest frames. Each region counts at a landmark as much as it can move it."""
    similarities = similarity_fields(LandmarkModel.generic(model).rest)
    means = [
        frontal[frames].mean(axis=0) - np.tensordot(pose_errors[frames].mean(axis=0), similarities, 1)
        for frames in calm.values()
    ]
    reach = np.array([(shapes[REGIONS[region]] ** 2).sum(axis=(0, 2)) for region in calm]) + 1e-12
    return np.einsum("rl,rld->ld", reach / reach.sum(axis=0), means)


def _calm_means(values: Floats, calm: CalmFrames) -> Floats:
    """(52,) the mean of each channel of values (f, 52) over its own region's calmest frames."""
    means = np.zeros(values.shape[1])
    for region, channels in REGIONS.items():
        means[channels] = values[calm[region]].mean(axis=0)[channels]
    return means


def _rest_cues(
    cues: Floats, calm_cues: Floats, pause: float, known: RestEstimate | None, is_relaxed: bool
) -> tuple[Floats, float]:
    """The cues at rest, and the probability that the clip shows rest.

    A face that holds one expression is best judged by its median, which speech hardly moves. One that comes to a pause
    is judged by that, and is then likelier to be unusual than to be acting.
    """
    judged = pause * calm_cues + (1 - pause) * np.median(cues, axis=0)
    if known:
        found = infer(judged[None], from_another_camera(known.cues))
    elif is_relaxed:
        found = infer(judged[None], anyone(unusual=1.0), SURE_ODDS)
    else:
        found = infer(judged[None], anyone(unusual=pause), PAUSE_ODDS * pause)
    resting = float(found.resting[0])
    trust = pause * resting  # in the calmest frames, as they are
    rest_cues = trust * calm_cues + (1 - trust) * found.person[0]
    return np.where(np.isfinite(judged), rest_cues, np.nan), resting


def _agreed(weights: Floats, scores: Floats, is_known: bool) -> Floats:
    """(52,) as much as both the landmarks and the scores show, where that is too much to be the person's features."""
    agreed = np.minimum(weights, scores)
    # The scores alone judge a sidelong look well, but only of both eyes together.
    leftwards = float(scores[LOOKING_LEFT].mean() - scores[LOOKING_RIGHT].mean())
    agreed[LOOKING_LEFT] = max(leftwards, 0)
    agreed[LOOKING_RIGHT] = max(-leftwards, 0)
    features = PERFORMERS_THRESHOLD if is_known else STRANGERS_THRESHOLD
    return agreed * (agreed / features - 1).clip(0, 1)


def _parting(shapes: Floats, gap: float) -> Floats:
    """(52,) the weights that part the lips by so many metres.

    Many people pause with parted lips. That counts as expression, so that the rest face is shut and their gap shows.
    """
    weights = np.array([SLACK_MOUTH.get(name.removesuffix("Left").removesuffix("Right"), 0.0) for name in arkit.NAMES])
    own_gap = max(float(weights @ LIPS.of(shapes)[:, 0]), PARTED_LIPS)
    return weights * gap * ramp(np.array(gap), *SLACK_GAP) / own_gap


def _matched_to_cues(held: Floats, shapes: Floats, cue_changes: Floats) -> Floats:
    """(52,) weights near the `held` ones, whose shapes change the cues that are distances by `cue_changes`.

    Real faces do not move quite as the model's, and this leaves the rest face with the person's own distances.
    """
    effects = distances(shapes)
    misses = cue_changes[: len(DISTANCES)] - held @ effects
    misses[DISTANCES.index("gap")] = 0  # `_parting` has settled it
    weight_variances = (FREEDOM * CUED + held) ** 2
    cross_covariance = effects * weight_variances[:, None]
    noise = np.diag(MATCHING_VARIANCE * AMONG_FRAMES[: len(DISTANCES)] ** 2)
    return held + cross_covariance @ np.linalg.solve(effects.T @ cross_covariance + noise, misses)
