"""One camera's clip, tracked by itself. That gives the first guess of every frame, and is all that is kept of it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.spatial.transform import Rotation

from ..binding.template import template
from ..common import arkit
from ..common.arrays import Bools, Floats, Image, Ints
from ..common.errors import FaceDefError, UnseenError
from ..common.evidence import Evidence
from ..common.progress import Progress, Stage, counting
from ..common.units import MM
from ..footage.lens_tags import tagged_focal
from ..footage.video import Video
from ..geometry.calibrated import Calibrated
from ..geometry.camera import Camera
from ..model.builtin import builtin_model
from ..takes.take import View
from ..tracking.lens import estimate_camera
from ..tracking.person.frontal import AT_ONCE, views_of
from ..tracking.tracker import solve
from ..vision.watching import observe
from .surface.region import MARKS, region

FRONTAL = np.radians(20)  # at this turn a view's reading of the expression keeps a third of its weight
RELAXED_FRAMES = 32
HEAD_RADIUS = 0.05  # metres that a radian of the head's turn counts for


@dataclass(frozen=True, eq=False)
class Clip:
    video: Video
    name: str
    camera: Calibrated
    tagged: bool  # whether the file names its lens
    times: Floats  # (f,) seconds on the first clip's clock
    found: Bools
    landmarks: Floats  # (f, MARKS, 2) pixels, as the camera counts them
    sides: Floats  # (f, v) as Views.features gives them
    expressions: Floats  # (f, 52)
    rotations: Floats  # (f, 3, 3) from the head to this camera, for a head of the template's size
    positions: Floats
    trust: Floats  # (f,) by the tracker's confidence, and by how nearly the face is seen from the front
    rest_frame: int
    relaxed: Evidence  # of some frames around that one
    pinhole: Camera  # under which it was tracked

    def signals(self) -> tuple[Floats, Floats]:
        """For timing: millimetres that each shape and each axis of the head has moved so far."""
        steps = Rotation.from_matrix(self.rotations[:-1].swapaxes(1, 2) @ self.rotations[1:]).as_rotvec()
        turns = np.cumsum(np.r_[np.zeros((1, 3)), steps], axis=0)
        sizes = np.sqrt((template().shapes[:, region().vertices] ** 2).sum(axis=2).mean(axis=1))
        moves = np.c_[self.expressions * sizes, HEAD_RADIUS * turns] / MM
        return self.times - self.times[0], np.where(self.found[:, None], moves, np.nan)

    def view(self, zero: float) -> View:
        """For a take that begins at that time."""
        video = self.video
        return View(str(video.path.resolve()), float(self.times[0]) - zero, video.rate, video.source.playback)

    def started_at(self, offset: float) -> "Clip":
        return replace(self, times=self.times - self.times[0] + offset)

    def frames_at(self, times: Floats) -> Ints:
        """The nearest frames; -1 where the clip has none."""
        frames = np.interp(times, self.times, np.arange(len(self.times))).round().astype(int)
        return np.where(np.abs(self.times[frames] - times) < 0.75 / self.video.rate, frames, -1)

    def pictures(self, frames: Iterable[int]) -> Iterator[Image | None]:
        """Of frames that never go back; None for -1."""
        stream = iter(self.video.lazily())
        reached = -1
        picture = None
        for frame in frames:
            if frame > reached:
                reached, (_, picture) = frame, next(islice(stream, frame - reached - 1, None))
            yield picture.colour if picture and frame >= 0 else None


def watch(video: Video, name: str, camera: Calibrated | None, progress: Progress) -> Clip:
    """Without a camera, its lens is estimated."""
    model = builtin_model()
    try:
        watching = counting(progress, Stage.WATCHING, video.expected_frames)
        seen = observe(video.lazily(), name, 0, watching, skipping=False, glances=video.glances)
    except UnseenError as error:  # marks would not help
        raise FaceDefError(str(error)) from None
    tagged = tagged_focal(video.source.path, video.size)
    camera = camera or Calibrated.of(name, estimate_camera(seen, model, video.size, tagged))
    solution = solve(seen, model, camera.pinhole())
    found = np.flatnonzero(seen["found"])
    sides = np.zeros((len(seen.times), len(model.response.view)))
    turns = np.zeros(len(seen.times))
    for run in np.array_split(found, len(found) // AT_ONCE + 1):
        views = views_of(model, seen["landmarks"][run], camera.pinhole())
        sides[run] = views.features()
        turns[run] = views.turns()
    calm = np.sort(solution.calm_frames[:RELAXED_FRAMES])
    return Clip(
        video,
        name,
        camera,
        bool(tagged),
        seen.times,
        seen["found"],
        seen["landmarks"][:, MARKS, :2] - np.float32(0.5),
        sides,
        arkit.tidied(solution.coordinates @ model.to_arkit),
        solution.rotations,
        solution.positions,
        solution.confidence * np.exp(-((turns / FRONTAL) ** 2)),
        solution.rest_frame,
        seen.rows(calm).lasting().from_zero(),
        camera.pinhole(),
    )
