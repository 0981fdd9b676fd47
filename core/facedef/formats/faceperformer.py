"""The .faceperformer file."""

import io
import os
from pathlib import Path

import numpy as np

from ..common.archive import Arrays, Format, Header, check_shapes, opened
from ..common.fields import check_fields
from ..takes.performer import Examples, Performer
from .parts.evidence import packed_evidence, unpacked_evidence
from .parts.filming import unpacked_camera

FORMAT = Format("performer", version=2)
# The features, errors and parts of its Examples.
_LESSON_SHAPES = {"lessons/looks": "l 106", "lessons/errors": "l 52", "lessons/parts": "l 4"}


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
    arrays = {"times": performer.evidence.times, **packed_evidence(performer.evidence)}
    if lessons := performer.lessons:
        arrays |= dict(zip(_LESSON_SHAPES, (lessons.features, lessons.errors, lessons.parts), strict=True))
    if performer.shape is not None:
        arrays["shape"] = performer.shape
    return {"name": performer.name, "camera": vars(performer.camera)}, arrays


def unpacked_performer(header: Header, arrays: Arrays) -> Performer:
    check_fields(header, {"name": str})
    check_shapes(arrays, {"times": "f"} | ({"shape": "n 3"} if "shape" in arrays else {}))
    evidence = unpacked_evidence(arrays["times"], arrays)
    if evidence is None or not evidence.has("landmarks"):
        raise ValueError("it has no landmarks")
    if not evidence["found"].any() or (np.diff(evidence.times) <= 0).any():
        raise ValueError("its frames are missing or out of order")
    lessons = None
    if "lessons/looks" in arrays:
        check_shapes(arrays, _LESSON_SHAPES)
        features, errors, parts = (arrays[name] for name in _LESSON_SHAPES)
        lessons = Examples(features, errors, parts.astype(bool))
    return Performer(str(header["name"]), unpacked_camera(header), evidence, lessons, arrays.get("shape"))
