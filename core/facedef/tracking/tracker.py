"""The tracker: from a clip's landmarks to deformation and head pose in every frame."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from ..arrays import Floats
from ..errors import FaceDefError
from ..geometry.camera import Camera
from ..model.model import Model
from ..model.response import Views
from ..vision.observing import Observations
from .evidence import gather
from .face import amounts_of
from .landmarks import Likelihood
from .priors import RigidPrior, SnippetPrior, spans
from .rest import Rest, find_rest
from .solver import DEFORMATION, POSITION, ROTATION, Term, minimise

WINDOW = 200  # frames solved together, which bounds the solver's memory
OVERLAP = 0.3  # seconds solved beyond each end of a window and thrown away; the priors reach less far
STEPS = 3  # of Levenberg-Marquardt; the first guess is so near that the landmarks need linearising only once
DATA_WEIGHT = 0.3  # neighbouring landmarks and frames share their errors, so each counts for less than one
PRIOR_WEIGHT = 0.6  # and each frame is in three snippets
DOUBTFUL_MISFIT = 3.0  # times the clip's median misfit, at which a frame's confidence is one half


@dataclass(frozen=True, eq=False)
class Solution:
    rest: Rest
    rest_frame: int
    coordinates: Floats  # (frames, k) in the deformation space
    rotations: Floats  # (frames, 3, 3) head to camera
    positions: Floats  # (frames, 3) of the head's pivot in camera space
    confidence: Floats  # (frames,) from 0, where the face was not found, to 1


def solve(
    observations: Observations,
    model: Model,
    camera: Camera,
    rest_frame: int | None = None,
    progress: Callable[[int], None] = lambda done: None,
    motion_prior: bool = True,
) -> Solution:
    """Fit the model to the frames that show the face, and bridge the others.

    The motion prior can be left out to measure what it contributes.
    """
    found = np.flatnonzero(observations.found)
    times, scores = observations.times[found], observations.scores[found]
    # The matrices are small, and BLAS threads cost more than they save on them.
    with threadpool_limits(1):
        stock = model.landmarks.sample(model.template.vertices) + model.response.bias
        views = Views.of(observations.landmarks[found], camera, stock, model.response.stability)
        rest = find_rest(model, views, times, scores, _among_found(rest_frame, observations))
        seen = rest.face.frontal(views)
        evidence = gather(model, rest, seen, np.arccos(views.rotations[:, 2, 2].clip(-1, 1)), scores)
        states, reference = _first_guess(model, rest, views, seen)

        weights, misfits = spans(times, model.prior.rate), np.zeros(len(times))
        solved = np.empty_like(states)
        for kept, run in _windows(times):
            terms: list[Term] = [evidence.during(run, weights[run])]
            if len(times[run]) > 2:
                terms.append(RigidPrior(times[run], weights[run]))
            if len(times[run]) > 2 and motion_prior:
                terms.append(SnippetPrior(model.prior, times[run], PRIOR_WEIGHT * weights[run]))
            likelihood = Likelihood(rest.face, views[run], reference.as_matrix())
            terms.append(likelihood.linearised(states[run], DATA_WEIGHT * weights[run]))
            part = minimise(terms, states[run], STEPS)
            inner = slice(kept.start - run.start, kept.stop - run.start)
            solved[kept], misfits[kept] = part[inner], likelihood.misfits(part)[0].mean(axis=1)[inner]
            progress(int(found[kept.stop - 1]) + 1)

    confidence = np.zeros(len(observations.times))
    confidence[found] = 1 / (1 + (misfits / (DOUBTFUL_MISFIT * np.median(misfits))) ** 3)
    states = _bridged(times, solved, observations.times)
    rotations = (Rotation.from_rotvec(states[:, ROTATION]) * reference).as_matrix()
    return Solution(rest, int(found[rest.frame]), states[:, DEFORMATION], rotations, states[:, POSITION], confidence)


def _among_found(frame: int | None, observations: Observations) -> int | None:
    if frame is None:
        return None
    if not 0 <= frame < len(observations.found):
        raise FaceDefError(f"The rest frame is {frame}, but the clip has frames 0 to {len(observations.found) - 1}.")
    if not observations.found[frame]:
        raise FaceDefError(f"Frame {frame} cannot be the rest frame, because the face is not visible in it.")
    return int(observations.found[:frame].sum())


def _first_guess(model: Model, rest: Rest, views: Views, seen: Floats) -> tuple[Floats, Rotation]:
    """States from a linear fit of each frame alone, and the mean rotation that their rotation vectors start from."""
    mean, covariance = model.prior.pose_gaussian()
    precision = np.linalg.inv(covariance + np.outer(mean, mean))
    coordinates, drift = amounts_of(seen - rest.face.rest, rest.face, [(rest.face.shapes, precision)])
    turn, shift, growth = drift[:, :3], drift[:, 3:6], drift[:, 6:]
    rotations = Rotation.from_matrix(views.aims.swapaxes(1, 2) @ views.rotations) * Rotation.from_rotvec(turn)
    positions = (views.positions + (views.rotations @ shift[..., None])[..., 0]) / (1 + growth).clip(0.5)
    reference = rotations.mean()
    return np.c_[
        (rotations * reference.inv()).as_rotvec(), (positions[:, None] @ views.aims)[:, 0], coordinates
    ], reference


def _windows(times: Floats) -> list[tuple[slice, slice]]:
    """The frames that each window keeps, and the frames that it solves."""
    edges = np.linspace(0, len(times), -(-len(times) // WINDOW) + 1).astype(int)
    starts = np.searchsorted(times, times[edges[:-1]] - OVERLAP)
    stops = np.searchsorted(times, times[edges[1:] - 1] + OVERLAP, side="right")
    return [(slice(a, b), slice(c, d)) for a, b, c, d in zip(edges[:-1], edges[1:], starts, stops, strict=True)]


def _bridged(times: Floats, states: Floats, all_times: Floats) -> Floats:
    """States at all times: eased across gaps without overshoot, and held before and after the face."""
    if len(times) == 1:
        return np.repeat(states, len(all_times), axis=0)
    return PchipInterpolator(times, states)(all_times.clip(times[0], times[-1]))
