"""The marked face's own shape: first from the marks alone, and then from its skin in frames all over the clip."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...common import arkit
from ...common.arrays import Floats
from ...geometry.camera import Camera
from ...geometry.mesh import unit
from ...model.model import Model
from ..skin.chart import SkinChart
from ..solver import DEFORMATION, POSITION
from ..terms.priors.motion_prior import widened
from .bundle import Bundle, BundleState, first_pose
from .face import MARKED, Face, Seen
from .following import GOOD, FrameFit
from .warp import identity_fields, warp_fields

SPACING = 7  # pixels of the chart between the patches
CLICK = 0.0018  # metres by which a click may be off, with what the model's shapes cannot follow
STRANGENESS = 1.0, 3.0, 9.0  # times that a face may be further from the model than a human's
RELAXED = 0.04  # of the usual expression, in the frame that is at rest
FIRST_ODDS = 6.0  # nats in favour of the first marked frame as the one at rest
AJAR_ODDS = 3.5  # and in favour of its mouth being shut and its eyes open
MOST_TRIED = 8  # marked frames, for that
REST_FIRST = 0.12  # radians by which that frame may be more turned than another, and still show the skin best
CALMER = 0.8  # of the calmest marked frame's expression, which a frame must stay under to take over from it
SAMPLES = 20  # frames whose skin tells the shape
LOOSE = 0.25  # the weight of their priors, which would otherwise pull the shape to their mean expression


@dataclass(frozen=True, eq=False)
class Marked:
    bundle: Bundle
    amounts: Floats
    face: Face
    states: dict[int, Floats]  # of the marked frames; the first places the skin, and may be a calmer one instead
    marks: dict[int, Seen]
    calmest: int
    ajar: bool  # whether even that frame plainly has an open mouth or shut eyes


def _priors(model: Model, count: int, relaxed: int | None, weight: float = 1.0, ajar: bool = False) -> Floats:
    """(count, k, k). The frame that is `relaxed` has almost no expression, unless it has an open mouth or shut eyes."""
    usual = widened(model).pose_moments()
    priors = np.tile(weight * np.linalg.inv(usual), (count, 1, 1))
    if relaxed is not None:
        plain = model.from_arkit[arkit.channels("jawOpen", "eyeBlink")] * ajar
        priors[relaxed] = np.linalg.inv(RELAXED**2 * usual + plain.T @ plain / 4)
    return priors


def fitted_to_marks(
    model: Model,
    camera: Camera,
    lens_spread: float,
    marks: Mapping[int, Floats],
    rest_frame: int | None,
    without: Collection[str],
) -> Marked:
    """`marks` has pixels (16, 2) by frame. The lens is near the camera's, by a spread of its logarithm."""
    shapes = np.tensordot(model.to_arkit @ model.from_arkit, model.template_shapes, 1)
    chart = SkinChart.of(model.template, shapes, model.landmarks, SPACING)
    start = Face(model, chart, model.template, shapes, np.zeros((MARKED.stop, 3)), camera, np.eye(3))
    frames = list(marks)
    reference = Rotation.from_rotvec([first_pose(start, each)[:3] for each in marks.values()]).mean().as_matrix()
    start = replace(start, reference=reference)
    states = np.array([first_pose(start, each) for each in marks.values()])
    seen = [
        Seen.of_markers(pixels, float(np.hypot(CLICK * start.scale(state), 0.5)), len(start.points))
        for pixels, state in zip(marks.values(), states, strict=True)
    ]
    people = identity_fields(model)
    warps = warp_fields(model)
    tries = list[tuple[Bundle, BundleState]]()
    for strangeness in (0.0,) if "warp" in without else STRANGENESS:
        bundle = Bundle(
            replace(start, strangeness=max(strangeness, 1)), np.r_[people, np.float32(strangeness) * warps], lens_spread
        )
        fit = BundleState(np.zeros(bundle.size), states)
        for blur in (8, 1):  # from afar, every marker would count as an outlier
            blurred = [Seen(each.pixels, each.roots / blur) for each in seen]
            fit = bundle.adjusted(fit, start.point_shapes, blurred, _priors(model, len(frames), None), 25)
        if tries and fit.energy + fit.volume > tries[-1][1].energy + tries[-1][1].volume:
            break
        tries.append((bundle, fit))
    bundle, fit = tries[-1]
    calm = {
        each: bundle.adjusted(fit, start.point_shapes, seen, _priors(model, len(frames), each), 8)
        for each in ([frames.index(rest_frame)] if rest_frame in frames else range(min(len(frames), MOST_TRIED)))
    }
    base = min(calm, key=lambda each: calm[each].energy - FIRST_ODDS * (each == 0))
    opened = bundle.adjusted(fit, start.point_shapes, seen, _priors(model, len(frames), base, ajar=True), 8)
    ajar = rest_frame not in frames and opened.energy < calm[base].energy - AJAR_ODDS
    fit = opened if ajar else calm[base]
    face = bundle.face(fit)
    order = sorted(range(len(frames)), key=lambda each: _aside(face, fit.states[each]) - REST_FIRST * (each == base))
    own = {frames[each]: fit.states[each] for each in order}
    return Marked(bundle, fit.amounts, face, own, dict(zip(frames, seen, strict=True)), frames[base], ajar)


def _aside(face: Face, state: Floats) -> float:
    """Radians by which the head looks past the camera."""
    return float(np.arccos((face.rotation(state)[:, 2] @ unit(-state[POSITION])).clip(-1, 1)))


def _sampled(marked: Marked, frame_fits: Sequence[FrameFit | None], named: list[int]) -> dict[int, FrameFit]:
    """The marked frames, the named ones, and some good ones from all over the clip."""
    good = [
        frame for frame, each in enumerate(frame_fits) if each and each.quality > GOOD and frame not in marked.marks
    ]
    frames = [*marked.states, *named, *good[:: len(good) // SAMPLES + 1]]
    return {frame: each for frame in frames if (each := frame_fits[frame])}


def _adjusted(marked: Marked, own: dict[int, FrameFit], relaxed: int | None, ajar: bool) -> BundleState:
    index = None if relaxed is None else list(own).index(relaxed)
    priors = _priors(marked.face.model, len(own), index, LOOSE * marked.face.strangeness**2, ajar)
    fit = BundleState(marked.amounts, np.array([each.state for each in own.values()]))
    return marked.bundle.adjusted(fit, marked.face.point_shapes, [each.seen for each in own.values()], priors, 5)


def fitted_to_skin(marked: Marked, frame_fits: Sequence[FrameFit | None], rest_frame: int | None) -> Marked:
    """A `rest_frame` that is not marked takes over from the calmest marked one."""
    named = [] if rest_frame is None else [rest_frame]
    own = _sampled(marked, frame_fits, named)
    fit = _adjusted(marked, own, [*named, marked.calmest][0], marked.ajar and not named)
    states = {frame: state for frame, state in zip(own, fit.states, strict=True) if frame in marked.states}
    return replace(marked, amounts=fit.amounts, face=marked.bundle.face(fit), states=states)


def from_calmer_frame(marked: Marked, frame_fits: Sequence[FrameFit | None], rest_frame: int | None) -> Marked | None:
    """With the skin placed by the `rest_frame`, or by a frame that is much calmer than any marked one, if there is one.

    Skin that is placed in a frame with an expression keeps what was misjudged of it, as an error in every frame.
    """
    own = _sampled(marked, frame_fits, [] if rest_frame is None else [rest_frame])
    if rest_frame is None:
        coordinates = _adjusted(marked, own, None, False).states[:, DEFORMATION]
        lengths = np.linalg.norm(marked.face.point_shapes @ coordinates.T, axis=1).mean(axis=0)
        moves = dict(zip(own, lengths, strict=True))
        rest_frame = min(moves, key=moves.__getitem__)
        if moves[rest_frame] > CALMER * moves[marked.calmest]:
            return None
    if rest_frame in marked.marks:
        return None
    fit = _adjusted(marked, own, rest_frame, False)
    states = dict(zip(own, fit.states, strict=True))
    states[rest_frame][DEFORMATION] = 0
    placing = {frame: states[frame] for frame in (rest_frame, *marked.states)}
    return Marked(marked.bundle, fit.amounts, marked.bundle.face(fit), placing, marked.marks, rest_frame, False)
