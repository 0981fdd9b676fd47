"""The .faceperformer file, and the camera and sightings that it shares with takes."""

import io
import os
from pathlib import Path

import numpy as np

from ..common.archive import Arrays, Format, Header, check_shapes, opened
from ..common.fields import check_fields
from ..footage.playback import Playback
from ..geometry.camera import Camera
from ..takes.take import Examples, Footage, Performer

FORMAT = Format("performer", version=1)
LANDMARK_STEP = 1 / 64  # pixels; far below the network's noise, and it lets the file compress
_OPTIONAL = {"folds": "f 5", "ahead": "3 3"}
_SHAPES = {"times": "f", "found": "f", "landmarks": "f 478 3", "scores": "f 52"}
_LESSON_SHAPES = {"lessons/looks": "l 106", "lessons/errors": "l 52", "lessons/parts": "l 4"}
_FOOTAGE_FIELDS = {
    "camera": {"width": int, "height": int, "focal": float},
    "video?": {"first_frame": int, "offset": float, "resting?": float}
    | {f"{name}?": type(usual) for name, usual in vars(Playback()).items()},
    "marks?": dict,
}


def save_performer(performer: Performer, path: str | os.PathLike[str]) -> None:
    FORMAT.write(path, *packed_performer(performer))


def load_performer(path: str | os.PathLike[str]) -> Performer:
    with opened(path) as file:
        return FORMAT.read(file, Path(path).name, unpacked_performer)


def performer_bytes(performer: Performer) -> bytes:
    return FORMAT.pack(*packed_performer(performer))


def performer_from_bytes(data: bytes, name: str) -> Performer:
    return FORMAT.read(io.BytesIO(data), name, unpacked_performer)


def packed_performer(performer: Performer) -> tuple[Header, Arrays]:
    header, arrays = packed_footage(performer.footage)
    if performer.lessons:
        arrays |= {f"lessons/{name}": values for name, values in vars(performer.lessons).items()}
    arrays |= {} if performer.shape is None else {"shape": performer.shape}
    return {"name": performer.name, **header}, {"times": performer.times, **arrays}


def unpacked_performer(header: Header, arrays: Arrays) -> Performer:
    check_fields(header, {"name": str})
    footage = unpacked_footage(header, arrays)
    if not footage.found.any() or (np.diff(arrays["times"]) <= 0).any():
        raise ValueError("its frames are missing or out of order")
    lessons = None
    if "lessons/looks" in arrays:
        check_shapes(arrays, _LESSON_SHAPES)
        looks, errors, parts = (arrays[name] for name in _LESSON_SHAPES)
        lessons = Examples(looks, errors, parts.astype(bool))
    check_shapes(arrays, {"shape": "n 3"} if "shape" in arrays else {})
    return Performer(str(header["name"]), arrays["times"], footage, lessons, arrays.get("shape"))


def packed_footage(footage: Footage) -> tuple[Header, Arrays]:
    video = {name: getattr(footage, name) for name in ("first_frame", "offset", "resting")} | vars(footage.playback)
    landmarks = np.divide(footage.landmarks, LANDMARK_STEP, dtype=np.float32)
    np.multiply(landmarks.round(out=landmarks), LANDMARK_STEP, out=landmarks)  # in place: an hour has 600 MB
    arrays = {"found": footage.found, "landmarks": landmarks, "scores": footage.scores.astype(np.float16)}
    header = {"camera": vars(footage.camera), "video": video} | ({"marks": footage.marks} if footage.marks else {})
    return header, arrays | {name: own for name in _OPTIONAL if (own := getattr(footage, name)) is not None}


def unpacked_footage(header: Header, arrays: Arrays) -> Footage:
    check_shapes(arrays, _SHAPES | {name: shape for name, shape in _OPTIONAL.items() if name in arrays})
    check_fields(header, _FOOTAGE_FIELDS)
    for frame, points in header.get("marks", {}).items():
        check_fields(points, dict.fromkeys(points, (float, float)), f"marks.{frame}")
    camera = Camera(**header["camera"])
    if not min(camera.width, camera.height, camera.focal) > 0:
        raise ValueError("its camera has no size")
    seen = arrays["found"].astype(bool), arrays["landmarks"], arrays["scores"]
    video = dict(header.get("video", {}))
    playback = Playback(**{name: type(usual)(video.pop(name, usual)) for name, usual in vars(Playback()).items()})
    marks = {
        int(frame): {name: (float(x), float(y)) for name, (x, y) in dict(points).items()}
        for frame, points in dict(header.get("marks", {})).items()
    }
    video |= {name: arrays.get(name) for name in _OPTIONAL}
    return Footage(camera, *seen, playback=playback, marks=marks or None, **video)
