"""The tracker: from a clip's evidence to deformation and head pose in every frame."""

from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.evidence import Evidence
from ..geometry.camera import Camera
from ..geometry.mesh import Mesh, ramp
from ..geometry.polyline import curved
from ..model.model import Model
from ..takes.performer import Performer
from ..vision.threads import one_thread_each, workers
from ..vision.topology import LOWER_LIP, UPPER_LIP
from .clips import PreparedClip, SeenClip, UnseenClip
from .gaps import across_gaps
from .landmark_model import USED
from .solver import minimise
from .subject import SubjectCalibration
from .terms import energy
from .window import windows

STEPS = 3  # of Levenberg-Marquardt; the first guess is so near that the data need linearising only once
DOUBTFUL_MISFIT = 3.0  # times the clip's median misfit, at which a frame's confidence is one half
USUAL_MISFIT = 0.25  # variances; a clip that is mostly still has a lower median than any expression
DOUBTFUL_OCCLUSION = 0.12  # likewise, the share of the landmarks that is hidden
ON_LIPS = np.isin(USED, np.r_[UPPER_LIP, LOWER_LIP])
LIPS_VISIBLE = 0.2, 0.8  # their mean visibility, from a hidden mouth to one that is seen
TURNED_AWAY = np.radians([75, 55])  # likewise, the head's angle from the front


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
    sight: Floats | None = None  # (frames,) from 0, where the mouth is not seen, to 1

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
        states, flaws = solved_rows(clip, times[clip.solved], progress, without)
    states = curved(times[clip.solved], states, times)
    misfits, hidden, mouth_hidden = curved(times[clip.solved], flaws, times).T.clip(0)
    sight = np.zeros(len(evidence.times), np.float32)
    sight[clip.known] = (1 - mouth_hidden).clip(0)
    confidence = np.zeros(len(evidence.times))
    confidence[clip.known] = _confidence(misfits, hidden)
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
        sight=sight if evidence.has("landmarks") else None,
    )


def solved_rows(
    clip: PreparedClip, times: Floats, progress: Callable[[int], None], without: Collection[str]
) -> tuple[Floats, Floats]:
    """The state of each solved frame, and its `_flaws`."""

    def solve_window(kept: slice, run: slice) -> tuple[Floats, Floats]:
        window = clip.window(run)
        states = minimise(energy(window, without), window.guess, STEPS)
        own = slice(kept.start - run.start, kept.stop - run.start)
        return states[own], _flaws(window.evidence)[own]

    pool = ThreadPoolExecutor(workers())
    try:
        coming = [(kept, pool.submit(solve_window, kept, run)) for kept, run in windows(times)]
        parts = []
        for kept, solving in coming:
            parts.append(solving.result())
            progress(int(clip.known[clip.solved[kept.stop - 1]]) + 1)
    finally:
        pool.shutdown(cancel_futures=True)
    return np.concatenate([states for states, _ in parts]), np.concatenate([flaws for _, flaws in parts])


def _flaws(evidence: Evidence) -> Floats:
    """(f, 3) the landmarks' mean misfit, the share of them that is hidden, and how far the mouth is."""
    if not evidence.has("misfits", "visibility"):
        return np.zeros((len(evidence.times), 3))
    visibility = evidence["visibility"]
    sight = ramp(visibility[:, ON_LIPS].mean(axis=1), *LIPS_VISIBLE) * ramp(evidence["turns"], *TURNED_AWAY)
    return np.c_[evidence["misfits"].mean(axis=1), 1 - visibility.mean(axis=1), 1 - sight]


def _confidence(misfits: Floats, hidden: Floats) -> Floats:
    doubtful_misfit = DOUBTFUL_MISFIT * max(float(np.median(misfits)), USUAL_MISFIT)
    return 1 / (1 + (misfits / doubtful_misfit) ** 3 + (hidden / DOUBTFUL_OCCLUSION) ** 2)
