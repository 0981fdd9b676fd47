"""The performer's own rest face: which frames show it, and its shape (paper 5, first paragraph)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..common import arkit
from ..common.arrays import Floats, Ints
from ..geometry.mesh import Mesh, ramp
from ..geometry.rigid import similarity_fields
from ..model.model import Model
from .distances import LIPS
from .landmark_model import USED, LandmarkModel, amounts_of

# Brows, eyes and mouth need not rest at the same moment.
REGIONS = (
    arkit.channels("brow"),
    arkit.channels("eye"),
    arkit.channels("mouth", "jaw", "cheek", "nose"),
)
REST_SECONDS = 0.3  # the rest face is the mean over this long
NAMED_REST_SECONDS = 0.08  # to either side of a frame that the user names
PERSON_FACTOR = 2.0  # real faces vary this much more than MakeHuman's
SCORE_COST = 1.0  # the costs of a candidate frame, beside the squared weights that its landmarks suggest
TURN_COST = 2.0  # per squared radian
OTHER_REGIONS_COST = 1.5
OPENING_BONUS = 0.3  # of its cost that a clip's first moment is let off: most takes begin with a relaxed face
MOTION_COST = 0.02  # per weight a second
UNUSUAL_COST = 0.3
PARTED_LIPS, PARTED_COST = 0.004, 0.3  # metres, and what that gap costs
SLACK_MOUTH = {"jawOpen": 0.15, "mouthLowerDown": 0.3, "mouthUpperUp": 0.1}
SLACK_GAP = 0.0005, 0.0012  # metres from which a gap is more than the network's noise
BROW_COST = 0.5
# An ARKit weight up to this may be the person's features. Brows differ so much that theirs always may.
STANDING_LIMITS = np.array([np.inf if name.startswith("brow") else 0.2 for name in arkit.NAMES])
# The blendshape network alone judges these well.
SIDELONG = np.array([name.startswith(("eyeLookIn", "eyeLookOut")) for name in arkit.NAMES])


@dataclass(frozen=True, eq=False)
class Rest:
    mesh: Mesh  # the identity that fits best
    displacements: Floats  # (k, n, 3) of that mesh along each axis of the space
    face: LandmarkModel  # on that mesh, with each landmark where this person's really is
    scores: Floats  # (52,) what the blendshape network reads on the resting face
    frames: Ints  # where the mouth rests, among the frames given; the best first


def find_rest(
    model: Model, generic: LandmarkModel, seen: Floats, turns: Floats, times: Floats, scores: Floats, frame: int | None
) -> Rest:
    """The rest face from the frames that look most at rest, or from the named one.

    `seen` (f, l, 3) is from the generic face's `frontal`, and `turns` (f,) are the head's angles from the front.
    """
    identities = model.landmarks.sample(model.identities)[:, USED]
    people = [
        (fields, np.eye(len(fields)) / PERSON_FACTOR**2)
        for fields in (identities, model.response.person_modes[:, USED])
    ]
    expressions = generic.shapes, np.linalg.inv(model.prior.pose_moments())

    # What changes through the clip is expression. What stays may be expression or the person's features.
    average = seen.mean(axis=0, keepdims=True)
    changes, drifts = amounts_of(seen - average, generic, [expressions])
    weights = (changes + amounts_of(average - generic.rest, generic, [expressions, *people])[0]) @ model.to_arkit

    if frame is None:
        chosen = _resting_frames(weights, scores, turns, times, _gaps(seen))
    else:
        away = np.abs(times - times[frame])
        chosen = [np.argsort(away, kind="stable")[: (away <= NAMED_REST_SECONDS).sum()]] * len(REGIONS)
    shapes = np.tensordot(model.from_arkit, generic.shapes, 1)
    reach = np.array([(shapes[region] ** 2).sum(axis=(0, 2)) for region in REGIONS]) + 1e-12
    points, standing, rest_scores = np.zeros_like(generic.rest), np.zeros(len(shapes)), np.zeros(len(shapes))
    for region, frames, share in zip(REGIONS, chosen, reach / reach.sum(axis=0), strict=True):
        steadied = seen[frames].mean(axis=0) - np.tensordot(
            drifts[frames].mean(axis=0), similarity_fields(generic.rest), 1
        )
        points += share[:, None] * steadied
        rest_scores[region] = scores[frames].mean(axis=0)[region]
        if frame is None:
            agreed = np.where(SIDELONG, rest_scores, np.minimum(weights[frames].mean(axis=0), rest_scores))
            standing[region] = _beyond_doubt(agreed)[region]
    if frame is None:
        standing += _parting(shapes, float(_gaps(seen)[chosen[-1]].mean() - standing @ _lip_gaps(shapes)))
    points -= np.tensordot(standing, shapes, 1)

    identity, _, drift = amounts_of((points - generic.rest)[None], generic, people)
    points -= np.tensordot(drift[0], similarity_fields(generic.rest), 1)
    mesh = model.template.moved(model.template.vertices + np.tensordot(identity[0], model.identities, 1))
    displacements = model.space.shapes_on(mesh, model.anchored)
    face = replace(LandmarkModel.of(model, mesh.vertices, displacements), rest=points)
    return Rest(mesh, displacements, face, (rest_scores - standing).clip(0), chosen[-1])


def _gaps(seen: Floats) -> Floats:
    """(f,) how much further apart the lips are than they are at their closest."""
    gaps = _lip_gaps(seen)
    return (gaps - max(np.percentile(gaps, 10), 0)).clip(0)


def _lip_gaps(points: Floats) -> Floats:
    return LIPS.of(points)[:, 0]


def _parting(shapes: Floats, gap: float) -> Floats:
    """(52,) the weights that part the lips so far. Many people rest like that, and their speech must not start shut."""
    weights = np.array([SLACK_MOUTH.get(name.removesuffix("Left").removesuffix("Right"), 0.0) for name in arkit.NAMES])
    return weights * gap * ramp(np.array(gap), *SLACK_GAP) / max(float(weights @ _lip_gaps(shapes)), PARTED_LIPS)


def _beyond_doubt(weights: Floats) -> Floats:
    """What a clip that never rests still shows in its calmest frames, if landmarks and scores agree."""
    return weights * (weights / STANDING_LIMITS - 1).clip(0, 1)


def _resting_frames(weights: Floats, scores: Floats, turns: Floats, times: Floats, gaps: Floats) -> list[Ints]:
    """For each region, the frames in which it is relaxed, still and seen from the front; the best first."""
    step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    window = max(round(REST_SECONDS / step), 1)
    speeds = np.abs(np.diff(weights, axis=0, prepend=weights[:1])) / step
    unusual = np.abs(weights - np.median(weights, axis=0))
    strain = weights**2 + SCORE_COST * scores**2 + MOTION_COST * speeds + UNUSUAL_COST * unusual**2
    # Judged by their height, the brows of a person who carries them high would rest in a frown.
    strain[:, REGIONS[0]] = (MOTION_COST * speeds + BROW_COST * unusual**2)[:, REGIONS[0]]
    costs = np.array([strain[:, region].sum(axis=1) for region in REGIONS])
    costs[-1] += np.minimum((gaps / PARTED_LIPS) ** 2, 1) * PARTED_COST
    costs += OTHER_REGIONS_COST * costs.mean(axis=0) + TURN_COST * np.sin(turns) ** 2
    # The maximum keeps a blink from hiding in the average of its calm neighbours.
    costs = np.maximum(costs, uniform_filter1d(costs, window, axis=1, mode="nearest"))
    costs[:, times - times[0] < REST_SECONDS] *= 1 - OPENING_BONUS
    costs += np.abs(times - times[costs.argmin(axis=1), None]) > REST_SECONDS  # one moment, not several
    return [np.argsort(cost, kind="stable")[:window] for cost in costs]
