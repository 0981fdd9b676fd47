"""The performer's rest face (paper 5, first paragraph), whether or not the clip shows it.

Motion is measured from the clip's calmest moment. Whatever expression that moment still holds is estimated together
with the person, and taken out of it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...common import arkit
from ...common.arrays import Floats, Ints
from ...geometry.mesh import Mesh, ramp
from ...geometry.rigid import fit_similarity, similarity_fields
from ...model.model import Model
from ...takes.take import Performer
from ..distances import LIPS
from ..landmark_model import USED, LandmarkModel, amounts_of
from .action_units import AMONG_FRAMES, TO_ARKIT
from .calm import PARTED_LIPS, REGIONS, calmest_frames, relaxation
from .cues import CUES, DISTANCES, distances
from .inference import anyone, exactly, from_another_camera, infer
from .readings import Readings

NAMED_SECONDS = 0.08  # to either side of a frame that the user names
PERSON_FACTOR = 2.0  # real faces vary this much more than MakeHuman's
CAMERA_FACTOR = 0.4  # and one face this much, from camera to camera
PAUSE_ODDS = 5.0  # nats in favour of rest, where a face that changes much comes to a pause
SURE_ODDS = 60.0  # and where the user says that it is relaxed
CUE_REGIONS = [
    0 if cue in ("brows", "slant", "furrows", "bridge") else 1 if cue in ("eyes", "wink", "stare") else 2
    for cue in CUES
]
CUED = TO_ARKIT.any(axis=0) & ~np.isin(np.arange(len(arkit.NAMES)), arkit.channels("jaw", "mouthClose"))
# Of the other ARKit weights, one up to this may be the features of anyone, and of a known performer.
DOUBTS = 0.2, 0.06
# Looking to the left and to the right. The scores alone judge these well, but only of both eyes together.
SIDELONG = np.array(
    [arkit.channels("eyeLookOutLeft", "eyeLookInRight"), arkit.channels("eyeLookOutRight", "eyeLookInLeft")]
)
SLACK_MOUTH = {"jawOpen": 0.15, "mouthLowerDown": 0.3, "mouthUpperUp": 0.1}
SLACK_GAP = 0.0005, 0.0012  # metres from which a gap is more than the network's noise
WIDEST_SHUT = 0.002  # metres that the network may draw between lips that touch
FREEDOM = 0.15  # ARKit weight by which a shape may be added or taken away to meet the person's cues


@dataclass(frozen=True, eq=False)
class Relaxed:
    """What the networks would see if the face were at rest."""

    points: Floats  # (l, 3)
    scores: Floats  # (52,)
    cues: Floats  # (cues,)
    frames: Ints  # where the mouth is calmest, among the readings; the best first
    resting: float  # the probability that those show no expression
    paused: float  # from 0 to 1, as `relaxation` gives it


@dataclass(frozen=True, eq=False)
class Rest:
    relaxed: Relaxed
    mesh: Mesh  # the identity that fits best
    displacements: Floats  # (k, n, 3) of that mesh along each axis of the space
    face: LandmarkModel  # on that mesh, with each landmark where this person's really is


def people(model: Model, factor: float) -> list[tuple[Floats, Floats]]:
    fields = model.landmarks[USED].sample(model.identities), model.response.person_modes[:, USED]
    return [(each, np.eye(len(each)) / factor**2) for each in fields]


def true_shape(model: Model, performer: Performer | None) -> tuple[Floats | None, float]:
    """A reconstructed performer's head at the template's size and place, and how many times larger it really is."""
    if performer is None or performer.shape is None or performer.shape.shape != model.template.vertices.shape:
        return None, 1.0
    marks = (model.landmarks.sample(each) for each in (performer.shape, model.template.vertices))
    scale, rotation, shift = fit_similarity(next(marks), next(marks), model.response.stability)
    return scale * performer.shape @ rotation.T + shift, float(1 / scale)


def rest_face(model: Model, relaxed: Relaxed, shape: Floats | None = None) -> Rest:
    """A `shape` that is known takes the identity's place."""
    generic, (identities, quirks) = LandmarkModel.generic(model), people(model, PERSON_FACTOR)
    if shape is None:
        identity, _, drift = amounts_of((relaxed.points - generic.rest)[None], generic, [identities, quirks])
        shape = model.template.vertices + np.tensordot(identity[0], model.identities, 1)
    else:
        own = generic.rest + model.landmarks[USED].sample(shape - model.template.vertices)
        drift = amounts_of((relaxed.points - own)[None], generic, [quirks])[1]
    points, mesh = (
        relaxed.points - np.tensordot(drift[0], similarity_fields(generic.rest), 1),
        model.template.moved(shape),
    )
    displacements = model.space.shapes_on(mesh, model.anchored)
    return Rest(
        relaxed, mesh, displacements, replace(LandmarkModel.of(model, mesh.vertices, displacements), rest=points)
    )


def relax(
    model: Model,
    readings: Readings,
    frame: int | None = None,
    known: Relaxed | None = None,
    calm: bool = False,
    pause: float = 0.0,
) -> Relaxed:
    """`frame` is one that the user says is at rest, and `known` the same person in other footage.

    A `calm` face may speak and blink, but shows no expression. The calmest moment is a `pause` to at least that share.
    """
    generic = LandmarkModel.generic(model)
    seen, shapes = readings.seen, np.tensordot(model.from_arkit, generic.shapes, 1)
    # What changes through the clip is expression. What stays may be expression or the person's features.
    expressions, average = (generic.shapes, np.linalg.inv(model.prior.pose_moments())), seen.mean(axis=0, keepdims=True)
    changes, drifts = amounts_of(seen - average, generic, [expressions])
    expected, factor = (known.points, CAMERA_FACTOR) if known else (generic.rest, PERSON_FACTOR)
    lasting = amounts_of(average - expected, generic, [expressions, *people(model, factor)])[0]
    weights = (changes + lasting) @ model.to_arkit
    scores = arkit.relative_to(readings.scores, known.scores) if known else readings.scores
    gaps = LIPS.of(seen)[:, 0]
    gaps = (gaps - np.clip(np.percentile(gaps, 10), 0, WIDEST_SHUT)).clip(0)

    if frame is None:
        chosen = calmest_frames(weights, scores, readings.cues, readings.turns, readings.times, gaps)
    else:
        away = np.abs(readings.times - readings.times[frame])
        chosen = [np.argsort(away, kind="stable")[: (away <= NAMED_SECONDS).sum()]] * len(REGIONS)
    reach = np.array([(shapes[region] ** 2).sum(axis=(0, 2)) for region in REGIONS]) + 1e-12
    steadied = [
        seen[f].mean(axis=0) - np.tensordot(drifts[f].mean(axis=0), similarity_fields(generic.rest), 1) for f in chosen
    ]
    points = np.einsum("rl,rld->ld", reach / reach.sum(axis=0), steadied)
    cues = np.array([readings.cues[chosen[region], cue].mean() for cue, region in enumerate(CUE_REGIONS)])
    if frame is not None:
        return Relaxed(points, _during(chosen, readings.scores), cues, chosen[-1], 1.0, 1.0)

    paused = 0.0 if calm else max(relaxation(readings.cues, readings.times, chosen[-1]), pause)
    person, resting = _person(readings, paused, cues, known, calm)
    scores, weights = _during(chosen, scores), _during(chosen, weights)
    agreed = np.minimum(weights, scores)
    leftwards = float(np.subtract(*scores[SIDELONG].mean(axis=1)))
    agreed[SIDELONG] = [[max(leftwards, 0)], [max(-leftwards, 0)]]
    held = (infer(cues[None], exactly(person)).units[0] @ TO_ARKIT).clip(0)
    held = np.where(CUED, held, agreed * (agreed / DOUBTS[bool(known)] - 1).clip(0, 1))
    held += _parting(shapes, float(gaps[chosen[-1]].mean() - held @ LIPS.of(shapes)[:, 0]))
    drawn = _meeting(held, shapes, (cues - person)[: len(DISTANCES) - 1])
    rest_scores = ((_during(chosen, readings.scores) - held) / (1 - held).clip(0.3)).clip(0)
    return Relaxed(points - np.tensordot(drawn, shapes, 1), rest_scores, person, chosen[-1], resting, paused)


def _during(chosen: list[Ints], values: Floats) -> Floats:
    """(52,) the mean of each channel of values (f, 52) over its own region's frames."""
    means = np.zeros(values.shape[1])
    for region, frames in zip(REGIONS, chosen, strict=True):
        means[region] = values[frames].mean(axis=0)[region]
    return means


def _person(
    readings: Readings, paused: float, calmest: Floats, known: Relaxed | None, calm: bool
) -> tuple[Floats, float]:
    """The cues at rest, and the probability that the clip shows rest.

    A face that holds one expression is best judged by its median, which speech hardly moves. One that comes to a pause
    is judged by that, and is then likelier to be unusual than to be acting.
    """
    look = paused * calmest + (1 - paused) * np.median(readings.cues, axis=0)
    if known:
        prior, odds = from_another_camera(known.cues), 0.0
    else:
        prior, odds = anyone(unusual=1.0 if calm else paused), SURE_ODDS if calm else PAUSE_ODDS * paused
    found = infer(look[None], prior, odds)
    trust = paused * float(found.resting[0])
    person = trust * calmest + (1 - trust) * found.person[0]
    return np.where(np.isfinite(look), person, np.nan), float(found.resting[0])


def _parting(shapes: Floats, gap: float) -> Floats:
    """(52,) the weights that part the lips so far. Many people rest like that, and their speech must not start shut."""
    weights = np.array([SLACK_MOUTH.get(name.removesuffix("Left").removesuffix("Right"), 0.0) for name in arkit.NAMES])
    return weights * gap * ramp(np.array(gap), *SLACK_GAP) / max(float(weights @ LIPS.of(shapes)[:, 0]), PARTED_LIPS)


def _meeting(held: Floats, shapes: Floats, wanted: Floats) -> Floats:
    """(52,) amounts of the shapes, near those that are held, that change the distances by so many millimetres.

    Real faces do not move quite as the model's, and this leaves the rest face with the person's own distances.
    """
    effects = distances(shapes)
    misses = np.r_[wanted - (held @ effects)[: len(wanted)], 0]
    pulls = effects * ((FREEDOM * CUED + held) ** 2)[:, None]
    return held + pulls @ np.linalg.solve(effects.T @ pulls + np.diag(0.1 * AMONG_FRAMES[: len(misses)] ** 2), misses)
