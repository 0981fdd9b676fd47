"""The tracker: from a clip's evidence to deformation and head pose in every frame."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.evidence import Evidence
from ..geometry.camera import Camera
from ..geometry.mesh import Mesh
from ..geometry.polyline import curved
from ..model.model import Model
from ..takes.performer import Performer
from ..vision.threads import one_thread_each, workers
from .clips import PreparedClip, SeenClip, UnseenClip
from .gaps import across_gaps
from .solver import minimise
from .subject import SubjectCalibration
from .terms import energy
from .window import windows

STEPS = 3  # of Levenberg-Marquardt; the first guess is so near that the data need linearising only once
DOUBTFUL_MISFIT = 3.0  # times the clip's median misfit, at which a frame's confidence is one half
USUAL_MISFIT = 0.25  # variances; a clip that is mostly still has a lower median than any expression
DOUBTFUL_OCCLUSION = 0.12  # likewise, the share of the landmarks that is hidden


@dataclass(frozen=True, eq=False)
class Solution:
    mesh: Mesh  # the performer's head at rest, in head space
    shapes: Floats  # (k, n, 3) its displacement along each axis of the deformation space
    coordinates: Floats  # (frames, k) in that space
    rotations: Floats  # (frames, 3, 3) head to camera
    positions: Floats  # (frames, 3) of the head's pivot in camera space
    confidence: Floats  # (frames,) from 0, where the face was not found, to 1
    calm_frames: Ints  # those from which the rest face was taken; the calmest first
    resting: float | None = None  # the probability that the clip shows rest, if that was judged

    @property
    def rest_frame(self) -> int:
        return int(self.calm_frames[0])


def solve(
    evidence: Evidence,
    model: Model,
    camera: Camera | None,
    rest_frame: int | None = None,
    progress: Callable[[int], None] = lambda done: None,
    without: Collection[str] = (),
    performer: Performer | None = None,
) -> Solution:
    """Fit the model to the frames of which there is evidence, and bridge the others. Only landmarks need a camera.

    `without` names terms, or `occlusion`, that are left out to measure what they contribute.
    """
    clip: PreparedClip
    with one_thread_each():
        if evidence.has("landmarks"):
            assert camera is not None
            subject = SubjectCalibration(evidence, model, camera, rest_frame, performer, without)
            clip = SeenClip(subject, evidence["found"])
            calm_frames = clip.known[clip.rest.estimate.frames]
            resting = clip.rest.estimate.resting if rest_frame is None else None
        else:
            clip = UnseenClip(evidence, model, performer)
            calm_frames = clip.known[:1]
            resting = None
        times = evidence.times[clip.known]
        rows = _solved_rows(clip, times[clip.solved], progress, without)
    states, flaws = np.split(curved(times[clip.solved], rows, times), [-2], axis=1)
    confidence = np.zeros(len(evidence.times))
    confidence[clip.known] = _confidence(*flaws.T.clip(0))
    coordinates, rotations, positions = across_gaps(times, states, clip.reference, evidence.times)
    rest = clip.rest
    return Solution(
        mesh=rest.mesh.moved(rest.size * rest.mesh.vertices),
        shapes=rest.size * rest.displacements,
        coordinates=coordinates,
        rotations=rotations,
        positions=rest.size * positions,
        confidence=confidence,
        calm_frames=calm_frames,
        resting=resting,
    )


def _solved_rows(
    clip: PreparedClip, times: Floats, progress: Callable[[int], None], without: Collection[str]
) -> Floats:
    """For each solved frame: its state, then its landmarks' mean misfit and the share of them that is hidden."""

    def solve_window(kept: slice, run: slice) -> Floats:
        window = clip.window(run)
        states = minimise(energy(window, without), window.guess, STEPS)
        flaws = np.zeros((len(states), 2))
        if window.evidence.has("misfits", "visibility"):
            flaws = np.c_[window.evidence["misfits"].mean(axis=1), 1 - window.evidence["visibility"].mean(axis=1)]
        return np.c_[states, flaws][kept.start - run.start : kept.stop - run.start]

    pool = ThreadPoolExecutor(workers())
    try:
        coming = [(kept, pool.submit(solve_window, kept, run)) for kept, run in windows(times)]
        rows = []
        for kept, solving in coming:
            rows.append(solving.result())
            progress(int(clip.known[clip.solved[kept.stop - 1]]) + 1)
    finally:
        pool.shutdown(cancel_futures=True)
    return np.concatenate(rows)


def _confidence(misfits: Floats, hidden: Floats) -> Floats:
    doubtful_misfit = DOUBTFUL_MISFIT * max(float(np.median(misfits)), USUAL_MISFIT)
    return 1 / (1 + (misfits / doubtful_misfit) ** 3 + (hidden / DOUBTFUL_OCCLUSION) ** 2)
