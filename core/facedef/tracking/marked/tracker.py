"""From a clip and its marks to deformation and head pose in every frame."""

from collections.abc import Collection
from importlib import import_module

import numpy as np
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from ...common.arrays import Floats
from ...common.progress import Progress, silent
from ...geometry.camera import Camera
from ...vision.reel import Reel
from ...vision.threads import one_thread_each
from ..gaps import across_gaps
from ..landmark_model import USED
from ..quadratic import Quadratic
from ..solver import DEFORMATION, minimise
from ..terms import lips
from ..terms.priors import prior_terms
from ..tracker import Solution
from ..window import Run, spans_of, windows
from . import eyes
from .cylinder import Steps
from .face import Face
from .fitting import Marked
from .following import GOOD, LOST, FrameFit
from .passes import followed

STEPS = 5  # of Levenberg-Marquardt
HELD = 0.01  # a precision that keeps a frame without evidence where it was followed to
USUAL = 0.3, 0.8  # shares of a feature's usual match, from doubtful to sure
LEAST = 0.05  # confidence, where the face was found at all


def solve_marked(
    reel: Reel,
    marked: Marked,
    rest_frame: int | None = None,
    progress: Progress = silent,
    without: Collection[str] = (),
) -> tuple[Solution, Camera]:
    """The camera is fitted too. `without` names parts that are left out, to measure what they contribute."""
    times = reel.times
    import_module("sklearn.cross_decomposition")  # first, since threadpool_limits reaches only what is loaded
    with threadpool_limits(1), one_thread_each():
        marked, frame_fits, steps = followed(marked, reel, rest_frame, progress, without)
        face = marked.face
        found = np.flatnonzero([each is not None for each in frame_fits])
        shown = [each for each in frame_fits if each]
        states = _solved(face, times[found], shown, np.where(np.diff(found)[:, None] == 1, steps[found[:-1]], np.nan))
    confidence = np.zeros(len(times))
    confidence[found] = _confidence(shown)
    confidence[list(marked.marks)] = 1
    motion = across_gaps(times[found], states, Rotation.from_matrix(face.reference), times)
    rest_frame = marked.calmest if rest_frame is None else rest_frame
    return Solution(face.mesh, face.shapes, *motion, confidence, np.array([rest_frame])), face.camera


def _solved(face: Face, times: Floats, frame_fits: list[FrameFit], steps: Floats) -> Floats:
    """(f, size) the states under all the evidence, and the priors of any take."""
    spans = spans_of(times, face.model)
    shapes = face.model.landmarks[USED].sample(face.shapes)
    rows = []
    for kept, run in windows(times):
        own = frame_fits[run]
        frames = Run(face.model, shapes, times[run], spans[run])
        states = np.array([each.state for each in own])
        points = Quadratic.joined([face.quadratic(each.state, each.seen) for each in own]).scaled(
            spans[run] / face.strangeness
        )
        lids = eyes.term(face, frames, np.array([each.eyes for each in own]))
        flow = Steps(steps[run.start : run.stop - 1])
        held = Quadratic(
            states, 0 * states, np.broadcast_to(HELD * np.eye(states.shape[1], dtype="f4"), points.hessian.shape)
        )
        seal = lips.unseen(frames, states[:, DEFORMATION])
        states = minimise(
            [points, flow, lids, seal, held, *prior_terms(frames)], eyes.met(face.model, lids, states), STEPS
        )
        rows.append(states[kept.start - run.start : kept.stop - run.start])
    return np.concatenate(rows)


def _confidence(frame_fits: list[FrameFit]) -> Floats:
    """By how much of the skin matches, and by whether an eye or the mouth matches much less than it usually does."""
    clear = np.array([each.clear for each in frame_fits])
    covered = np.interp((clear / np.median(clear, axis=0).clip(LOST)).min(axis=1), USUAL, [LEAST, 1])
    return np.minimum(np.interp([each.quality for each in frame_fits], [LOST, GOOD], [LEAST, 1]), covered)
