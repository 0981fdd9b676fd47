"""A take: one performance, with everything needed to play it without the model that made it."""

import io
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from . import arkit
from .arrays import Bools, Floats, Ints
from .formats.archive import Arrays, Format, Header, check_indices, check_shapes, opened
from .geometry.camera import Camera
from .geometry.mesh import Mesh, SurfacePoints, unit
from .regions import WHOLE

FORMAT = Format("take", version=2)
SUFFIX = ".facetake"
LANDMARK_STEP = 1 / 64  # pixels; far below the network's noise, and it lets the file compress
_SHAPES = {"times": "f", "expressions": "f 52", "rotations": "f 3 3", "positions": "f 3", "confidence": "f"}
_BASIS_SHAPES = {
    "curves": "f k",
    "shapes": "k n 3",
    "vertices": "n 3",
    "triangles": "m 3",
    "anchored": "n",
    "landmark_corners": "478 3",
    "landmark_weights": "478 3",
}
_FOOTAGE_SHAPES = {"found": "f", "landmarks": "f 478 3", "scores": "f 52"}
_DETAIL_SHAPES = {
    "detail/vertices": "v 3",
    "detail/triangles": "t 3",
    "detail/shapes": "d v 3",
    "detail/curves": "f d",
    "detail/regions": "d",
}


@dataclass(frozen=True, eq=False)
class Geometry:
    """The performer's own face and its motion, in head space."""

    rest: Mesh
    anchored: Bools  # (n,) the skull
    landmarks: SurfacePoints  # the network's 478, on the face
    shapes: Floats  # (k, n, 3) displacements
    curves: Floats  # (frames, k) their weights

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

    @property
    def gaze(self) -> Floats:
        """(frames, eye, 2) radians in the head: yaw to the subject's left, and pitch down. The right eye is first."""
        return np.tensordot(self.expressions, arkit.gaze_matrix(), 1)

    @property
    def rate(self) -> float:
        """Mean frames a second; zero for a single frame."""
        return (len(self.times) - 1) / float(self.times[-1]) if len(self.times) > 1 else 0.0

    def head_turns(self) -> Rotation:
        """The head's rotation in each frame, away from facing the camera, wherever in the picture it is."""
        if self.footage is None:
            return Rotation.from_matrix(self.rotations)
        back = -unit(np.median(self.positions, axis=0))
        right = unit(np.cross([0, 1, 0], back))
        return Rotation.from_matrix(np.array([right, np.cross(back, right), back]) @ self.rotations)

    def head_shifts(self) -> Floats:
        """(frames, 3) the pivot's travel in head space. A video's is left out: a character should stay on its neck."""
        return self.positions if self.detail else np.zeros_like(self.positions)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .facetake file. An earlier file at that path is replaced only by a whole new one."""
        FORMAT.write(path, *_flatten(self))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Take":
        with opened(path) as file:
            return FORMAT.read(file, Path(path).name, _build)


def take_bytes(take: Take) -> bytes:
    return FORMAT.pack(*_flatten(take))


def take_from_bytes(data: bytes, name: str) -> Take:
    return FORMAT.read(io.BytesIO(data), name, _build)


def _flatten(take: Take) -> tuple[Header, Arrays]:
    header: Header = {"source": take.source, "rest_frame": take.rest_frame}
    arrays = {name: getattr(take, name) for name in _SHAPES}
    if geometry := take.geometry:
        arrays |= {
            "curves": geometry.curves.astype(np.float32),
            "shapes": geometry.shapes.astype(np.float32),
            "vertices": geometry.rest.vertices,
            "triangles": geometry.rest.triangles.astype(np.int32),
            "anchored": geometry.anchored,
            "landmark_corners": geometry.landmarks.corners.astype(np.int32),
            "landmark_weights": geometry.landmarks.weights,
        }
    if footage := take.footage:
        header["camera"] = vars(footage.camera)
        landmarks = (np.round(footage.landmarks / LANDMARK_STEP) * LANDMARK_STEP).astype(np.float32)
        arrays |= {"found": footage.found, "landmarks": landmarks, "scores": footage.scores.astype(np.float16)}
    if detail := take.detail:
        header["detail_error"] = detail.error
        arrays |= {
            "detail/vertices": detail.rest.vertices,
            "detail/triangles": detail.rest.triangles.astype(np.int32),
            "detail/shapes": detail.shapes.astype(np.float32),
            "detail/curves": detail.curves.astype(np.float32),
            "detail/regions": detail.regions.astype(np.int32),
        } | ({} if detail.landmarks is None else {"detail/landmarks": detail.landmarks})
    return header, arrays


def _detail(header: Header, arrays: Arrays) -> Detail:
    landmarks = {"detail/landmarks": "478 3"} if "detail/landmarks" in arrays else {}
    sizes = check_shapes(arrays, {"times": "f"} | _DETAIL_SHAPES | landmarks)
    check_indices(arrays, "detail/triangles", sizes["v"])
    check_indices(arrays, "detail/regions", WHOLE + 1)
    vertices, triangles, shapes, curves, regions = (arrays[name] for name in _DETAIL_SHAPES)
    error = float(header["detail_error"])
    return Detail(Mesh(vertices, triangles), arrays.get("detail/landmarks"), shapes, curves, regions, error)


def _build(header: Header, arrays: Arrays) -> Take:
    shapes = _SHAPES | (_BASIS_SHAPES if "curves" in arrays else {}) | (_FOOTAGE_SHAPES if "camera" in header else {})
    sizes = check_shapes(arrays, shapes)
    if not 0 <= header["rest_frame"] < sizes["f"] or (np.diff(arrays["times"]) <= 0).any():
        raise ValueError("its frames are missing or out of order")
    geometry = footage = None
    if "curves" in arrays:
        check_indices(arrays, "triangles", sizes["n"])
        check_indices(arrays, "landmark_corners", sizes["n"])
        rest = Mesh(arrays["vertices"], arrays["triangles"])
        landmarks = SurfacePoints(arrays["landmark_corners"], arrays["landmark_weights"])
        geometry = Geometry(rest, arrays["anchored"].astype(bool), landmarks, arrays["shapes"], arrays["curves"])
    if "camera" in header:
        footage = Footage(
            Camera(**header["camera"]), arrays["found"].astype(bool), arrays["landmarks"], arrays["scores"]
        )
    return Take(
        source=str(header["source"]),
        rest_frame=int(header["rest_frame"]),
        geometry=geometry,
        footage=footage,
        detail=_detail(header, arrays) if "detail_error" in header else None,
        **{name: arrays[name] for name in _SHAPES},
    )
