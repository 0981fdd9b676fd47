"""A take: one performance, with everything needed to play it without the model that made it."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.defaults import RATE
from ..common.markers import Marks
from ..footage.playback import Playback
from ..geometry.calibrated import Rig
from ..geometry.camera import Camera
from ..geometry.mesh import Mesh, SurfacePoints, unit
from ..model.model import Model

SUFFIX = ".facetake"


@dataclass(frozen=True, eq=False)
class Geometry:
    """The performer's own face and its motion, in head space."""

    rest: Mesh
    anchored: Bools  # (n,) the skull
    landmarks: SurfacePoints  # the network's 478, on the face
    shapes: Floats  # (k, n, 3) displacements
    curves: Floats  # (frames, k) their weights
    from_arkit: Floats | None = None  # (52, k) the curves for each ARKit expression; None in version 1 takes

    @cached_property
    def at_landmarks(self) -> tuple[Floats, Floats]:
        """The rest face (478, 3) and the shapes (k, 478, 3) there."""
        return self.landmarks.sample(self.rest.vertices), self.landmarks.sample(self.shapes)

    def vertices(self, frame: int) -> Floats:
        return self.rest.vertices + np.tensordot(self.curves[frame], self.shapes, 1)


@dataclass(frozen=True, eq=False)
class Detail:
    """A mesh sequence's own shapes, which hold more than the 52 expressions can. In its head space."""

    rest: Mesh
    landmarks: Floats | None  # (478, 3), as in a binding; None if no face was found
    shapes: Floats  # (k, n, 3) displacements
    curves: Floats  # (frames, k)
    regions: Ints  # (k,) which of the mixer's sliders each shape obeys
    error: float  # root mean square distance from the sequence, over the vertices that move


@dataclass(frozen=True, eq=False)
class Footage:
    """The camera and what the networks saw, so that a take can be solved again without running them."""

    camera: Camera
    found: Bools  # (frames,)
    landmarks: Floats  # (frames, 478, 3) pixels
    scores: Floats  # (frames, 52)
    first_frame: int = 0  # of the video, at which the take begins
    offset: float = 0.0  # seconds likewise
    playback: Playback = field(default_factory=Playback)
    folds: Floats | None = None  # (frames, 5) as in vision/shading.py; None in takes before version 3
    resting: float | None = None  # the probability that the clip shows rest; None if its rest frame counts as that
    marks: Marks | None = None  # by the video's frames, if it was tracked from them; the networks then saw nothing
    ahead: Floats | None = None  # (3, 3) the head's rotation that counts as no turn; None is facing the camera


@dataclass(frozen=True, eq=False)
class Settings:
    """What the user chose when a video was tracked. None is what FaceDef was left to find."""

    focal: float | None = None  # pixels
    rest_frame: int | None = None  # of the video
    face: int = 0  # counted from the left, from 1; 0 is the largest
    rate: float = RATE  # of an image sequence
    model: Model | None = None  # a trained one


@dataclass(frozen=True, eq=False)
class Lesson:
    frame: int
    weights: Floats  # (52,) that the frame should show
    parts: tuple[str, ...]  # of regions.PARTS; it says nothing about the others


@dataclass(frozen=True, eq=False)
class Examples:
    """Lessons apart from their take."""

    looks: Floats  # (l, 106) of their frames, as in lessons.py
    errors: Floats  # (l, 52) what was taught, less what was tracked
    parts: Bools  # (l, 4)

    def joined(self, older: "Examples | None") -> "Examples":
        """Without the older ones whose look one of these has."""
        if older is None:
            return self
        kept = ~(np.abs(older.looks[:, None] - self.looks).max(axis=2) < 1e-4).any(axis=1)
        return Examples(*(np.r_[own, vars(older)[name][kept]] for name, own in vars(self).items()))


@dataclass(frozen=True, eq=False)
class Performer:
    """One person, as some frames in which they are relaxed. Kept as they were seen, so that any model can read them."""

    name: str
    times: Floats  # (frames,)
    footage: Footage
    lessons: Examples | None = None
    shape: Floats | None = None  # (n, 3) the built-in template as their own head at rest, if it was reconstructed


@dataclass(frozen=True)
class View:
    """One camera's clip."""

    path: str
    start: float  # seconds from the take's first frame to the clip's
    rate: float
    playback: Playback


@dataclass(frozen=True, eq=False)
class Capture:
    """What a reconstruction has beside its detail."""

    rig: Rig
    views: tuple[View, ...]
    rotation: Floats  # (3, 3) from the space in which the head moves to the first camera's
    position: Floats
    quads: Ints  # (q, 4) of the detail's mesh
    uvs: Floats  # (q · 4, 2)
    texture: bytes  # a JPEG


@dataclass(frozen=True)
class Pin:
    frame: int
    landmark: int
    x: float  # pixels from the picture's top left corner
    y: float


@dataclass(frozen=True)
class Ignored:
    first: int  # frames
    last: int
    part: str = ""  # one of regions.PARTS; if empty, the whole face and the head


@dataclass(frozen=True, eq=False)
class Fixes:
    pins: tuple[Pin, ...]
    ignored: tuple[Ignored, ...]
    before: dict[str, Floats]  # the arrays that they have changed, as those were tracked
    lessons: tuple[Lesson, ...] = ()


@dataclass(frozen=True, eq=False)
class Take:
    source: str  # the name of the file that it was made from
    times: Floats  # (frames,) seconds from the first frame
    expressions: Floats  # (frames, 52) ARKit weights, in the order of arkit.NAMES
    rotations: Floats  # (frames, 3, 3) head to camera
    positions: Floats  # (frames, 3) of the head's pivot in camera space, in metres
    confidence: Floats  # (frames,) from 0, where the face was not found, to 1
    rest_frame: int
    geometry: Geometry | None = None
    footage: Footage | None = None
    detail: Detail | None = None
    fixes: Fixes | None = None
    performer: Performer | None = None
    capture: Capture | None = None
    settings: Settings | None = None  # of a video's take, from version 4 on

    @property
    def gaze(self) -> Floats:
        """(frames, eye, 2) radians in the head: yaw to the subject's left, and pitch down. The right eye is first."""
        return np.tensordot(self.expressions, arkit.gaze_matrix(), 1)

    @property
    def lessons(self) -> dict[int, Floats]:
        """The 52 weights of each frame that has been taught."""
        return {each.frame: self.expressions[each.frame].copy() for each in (self.fixes.lessons if self.fixes else ())}

    @property
    def rate(self) -> float:
        """Mean frames a second; zero for a single frame."""
        return (len(self.times) - 1) / float(self.times[-1]) if len(self.times) > 1 else 0.0

    def head_turns(self) -> Rotation:
        """The head's rotation in each frame, away from facing the camera, wherever in the picture it is."""
        if self.footage is None:
            return Rotation.from_matrix(self.rotations)
        return Rotation.from_matrix(self._ahead(self.footage).T @ self.rotations)

    def _ahead(self, footage: Footage) -> Floats:
        return facing_camera(self.positions, self.rotations) if footage.ahead is None else footage.ahead

    @property
    def wants_performer(self) -> bool:
        """Whether the clip seems never to rest, so that its rest face is a guess."""
        resting = self.footage.resting if self.footage else None
        return self.performer is None and resting is not None and resting < 0.5

    def head_shifts(self, translation: float = 0.0) -> Floats:
        """(frames, 3) the pivot's travel in head space. Of a video's, from its usual place, the share `translation`."""
        if self.footage and not self.detail:
            return translation * (self.positions - np.median(self.positions, axis=0)) @ self._ahead(self.footage)
        return self.positions if self.detail else np.zeros_like(self.positions)

    def motion_only(self) -> "Take":
        """All that the mixer needs. The landmarks and the shapes, which are most of a video's take, are left out."""
        footage = self.footage
        if footage:
            footage = replace(footage, landmarks=footage.landmarks[:0].copy(), scores=footage.scores[:0].copy())
        return replace(self, footage=footage, geometry=None, fixes=None, performer=None, capture=None, settings=None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .facetake file. It replaces only an earlier take, and only once it is whole."""
        from ..formats.facetake import save_take

        save_take(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Take":
        from ..formats.facetake import load_take

        return load_take(path)


def detail_summary(take: Take) -> str:
    assert take.detail is not None
    return f"{len(take.detail.shapes)} shapes within {take.detail.error * 1000:.2g} mm"


def facing_camera(positions: Floats, rotations: Floats) -> Floats:
    """(3, 3) the rotation of an upright head that looks at the camera from its usual place, among poses (f, ...).

    Up is that edge of the picture which the head mostly points to, since a camera may lie on its side.
    """
    back, edges = -unit(np.median(positions, axis=0)), np.array([[0, 1, 0], [1, 0, 0], [0, -1, 0], [-1, 0, 0]])
    right = unit(np.cross(edges[np.argmax(edges @ np.median(rotations[:, :, 1], axis=0))], back))
    return np.array([right, np.cross(back, right), back]).T
