"""A take: one performance, with everything needed to play it without the model that made it."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..common.evidence import Evidence
from ..common.markers import Marks
from ..footage.playback import Playback
from ..geometry.calibrated import Rig
from ..geometry.camera import Camera, facing_camera
from ..geometry.mesh import Mesh, SurfacePoints
from ..hearing.names import VISEMES
from .performer import Performer
from .settings import Settings

SUFFIX = ".facetake"


@dataclass(frozen=True, eq=False)
class Geometry:
    """The performer's own face, in head space. The take's 52 weights move it: see `Take.curves`."""

    rest: Mesh
    anchored: Bools  # (n,) the skull
    landmarks: SurfacePoints  # the network's 478, on the face
    shapes: Floats  # (k, n, 3) displacements
    from_arkit: Floats | None  # (52, k) their weights in each ARKit expression; None if a version 1 take does not tell
    residuals: Floats  # (frames, k) what was solved for them beyond what the 52 weights say

    @cached_property
    def at_landmarks(self) -> tuple[Floats, Floats]:
        """The rest face (478, 3) and the shapes (k, 478, 3) there."""
        return self.landmarks.sample(self.rest.vertices), self.landmarks.sample(self.shapes)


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
class Filming:
    """The camera that filmed a take, and the take's place in its video."""

    camera: Camera
    first_frame: int = 0  # of the video, at which the take begins
    offset: float = 0.0  # seconds likewise
    playback: Playback = field(default_factory=Playback)
    resting: float | None = None  # the probability that the clip shows rest; None if its rest frame counts as that
    marks: Marks | None = None  # by the video's frames, if it was tracked from them; the networks then saw nothing
    ahead: Floats | None = None  # (3, 3) the head's rotation that counts as no turn; None is facing the camera


@dataclass(frozen=True)
class Sound:
    """Where a take's sound is."""

    offset: float  # seconds by which it is late; of a recording, from its start to the take's first frame
    path: str = ""  # of a file that is not the take's video
    start: float = 0.0  # seconds of a voice alone that come before the take


@dataclass(frozen=True, eq=False)
class Lesson:
    frame: int
    weights: Floats  # (52,) that the frame should show
    parts: tuple[str, ...]  # of regions.PARTS; it says nothing about the others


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
class Motion:
    """The arrays of a take that fixes may change."""

    expressions: Floats
    rotations: Floats
    positions: Floats
    confidence: Floats
    residuals: Floats | None  # of its geometry
    articulation: Floats | None = None


@dataclass(frozen=True, eq=False)
class Fixes:
    pins: tuple[Pin, ...]
    ignored: tuple[Ignored, ...]
    before: Motion  # as it was tracked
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
    filming: Filming | None = None
    evidence: Evidence | None = None  # from which it was solved, and can be solved again without the video
    detail: Detail | None = None
    fixes: Fixes | None = None
    performer: Performer | None = None
    capture: Capture | None = None
    settings: Settings | None = None  # of a video's take, from version 4 on
    sound: Sound | None = None
    articulation: Floats | None = None  # (frames, 52) the part of its expressions that the sound has added

    @cached_property
    def curves(self) -> Floats:
        """(frames, k) the weights of its geometry's shapes. They are derived, so they follow any change of the 52."""
        assert self.geometry is not None
        if self.geometry.from_arkit is None:
            return self.geometry.residuals
        return self.expressions @ self.geometry.from_arkit + self.geometry.residuals

    def vertices(self, frame: int) -> Floats:
        """(n, 3) of its geometry."""
        assert self.geometry is not None
        return self.geometry.rest.vertices + np.tensordot(self.curves[frame], self.geometry.shapes, 1)

    @property
    def motion(self) -> Motion:
        residuals = self.geometry.residuals if self.geometry else None
        return Motion(self.expressions, self.rotations, self.positions, self.confidence, residuals, self.articulation)

    def with_motion(self, motion: Motion) -> "Take":
        geometry = self.geometry
        if geometry and motion.residuals is not None:
            geometry = replace(geometry, residuals=motion.residuals)
        return replace(
            self,
            expressions=motion.expressions,
            rotations=motion.rotations,
            positions=motion.positions,
            confidence=motion.confidence,
            geometry=geometry,
            articulation=motion.articulation,
        )

    @property
    def found(self) -> Bools:
        """(frames,) whether a picture showed the face."""
        found = self.evidence.get("found") if self.evidence else None
        return np.zeros(len(self.times), bool) if found is None else found

    @property
    def visemes(self) -> Floats:
        """(frames, 15) from 0 to 1, as in hearing/names.py. Where its own voice is not heard, all is `sil`."""
        visemes = np.zeros((len(self.times), len(VISEMES)), np.float32)
        if self.evidence and self.evidence.has("visemes", "voice"):
            visemes = self.evidence["visemes"] * self.evidence["voice"][:, None]
        visemes[:, 0] = (1 - visemes[:, 1:].sum(axis=1)).clip(0)
        return visemes

    @property
    def sound_offset(self) -> float:
        """The seconds by which the sound was found to be late; 0 without sound."""
        return self.sound.offset if self.sound else 0.0

    @property
    def has_recording(self) -> bool:
        """Whether its sound is a file of its own, and not its video's."""
        return bool(self.sound and self.sound.path)

    @property
    def start_in_file(self) -> float:
        """Like `sound_start`, but for a video's own sound it counts from the first picture."""
        return self.filming.offset + self.sound_offset if self.filming and not self.has_recording else self.sound_start

    @property
    def sound_start(self) -> float:
        """The seconds from its sound's first sample to the one that belongs to its first frame."""
        if self.sound and self.sound.path:
            return self.sound.start + self.sound.offset
        return self.filming.offset + self.filming.playback.sound_lead + self.sound_offset if self.filming else 0.0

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
        if self.filming is None:
            return Rotation.from_matrix(self.rotations)
        return Rotation.from_matrix(self._ahead(self.filming).T @ self.rotations)

    def _ahead(self, filming: Filming) -> Floats:
        return facing_camera(self.positions, self.rotations) if filming.ahead is None else filming.ahead

    @property
    def wants_performer(self) -> bool:
        """Whether the clip seems never to rest, so that its rest face is a guess."""
        resting = self.filming.resting if self.filming else None
        return self.performer is None and resting is not None and resting < 0.5

    def head_shifts(self, translation: float = 0.0) -> Floats:
        """(frames, 3) the pivot's travel in head space. Of a video's, from its usual place, the share `translation`."""
        if self.filming and not self.detail:
            return translation * (self.positions - np.median(self.positions, axis=0)) @ self._ahead(self.filming)
        return self.positions if self.detail else np.zeros_like(self.positions)

    def motion_only(self) -> "Take":
        """All that the mixer needs. The pictures' evidence and the shapes, which are most of a take, are left out."""
        heard = self.evidence.only("visemes", "voice") if self.evidence else None
        return replace(self, evidence=heard, geometry=None, fixes=None, performer=None, capture=None, settings=None)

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
