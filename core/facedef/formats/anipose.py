"""A camera rig as Anipose's calibration file: TOML, with OpenCV's axes and pixel centres."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.errors import FaceDefError
from ..geometry.calibrated import Calibrated, Rig, about_first
from .text import read_text

VERSION = 1  # of what we add to its metadata


def tables_of(rig: Rig) -> dict[str, dict[str, Any]]:
    return {
        f"cam_{number}": {
            "name": camera.name,
            "size": [int(each) for each in camera.size],
            "matrix": camera.matrix.tolist(),
            "distortions": camera.distortions[: 8 if camera.distortions[5:].any() else 5].tolist(),
            "rotation": camera.opencv_pose()[0].tolist(),
            "translation": camera.opencv_pose()[1].tolist(),
        }
        for number, camera in enumerate(rig)
    }


def rig_text(rig: Rig, error: float | None = None) -> str:
    metadata = {"adjusted": True, "facedef": VERSION} | ({} if error is None else {"error": error})
    return "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in table.items())
        for name, table in (tables_of(rig) | {"metadata": metadata}).items()
    )


def _toml(value: Any) -> str:
    """JSON's numbers, lists and strings are TOML's, but for characters that a file's name may hold."""
    return re.sub("[\x7f\ud800-\udfff]", "?", json.dumps(value, ensure_ascii=False))


def write_rig(path: str | os.PathLike[str], rig: Rig, error: float | None = None) -> None:
    Path(path).write_text(rig_text(rig, error), encoding="utf-8")


def read_rig(path: str | os.PathLike[str]) -> Rig:
    """With the first camera as the world."""
    name = Path(path).name
    try:
        return about_first(rig_of(tomllib.loads(read_text(path))))
    except (ValueError, RecursionError) as error:
        raise FaceDefError(f"{name} is not a rig in Anipose's TOML: {str(error).rstrip('.')}.") from None


def rig_of(tables: dict[str, Any]) -> Rig:
    """Raises ValueError."""
    names = [name for name, table in tables.items() if isinstance(table, dict) and name != "metadata"]
    if not names:
        raise ValueError("it has no cameras")
    numbered = all(re.fullmatch(r"cam_\d+", name) for name in names)
    return [_camera(name, tables[name]) for name in sorted(names, key=lambda each: int(each[4:]) if numbered else 0)]


def _camera(name: str, table: dict[str, Any]) -> Calibrated:
    def numbers(key: str, *counts: int) -> Floats:
        try:
            values = np.array(table[key], float).ravel()
        except (KeyError, TypeError, ValueError, OverflowError):
            values = np.zeros(0)
        if len(values) not in counts or not (np.abs(values) < 1e9).all():
            raise ValueError(f"{name} needs {counts[0]} numbers as its {key}")
        return values

    if table.get("fisheye"):
        raise ValueError(f"{name} has a fisheye lens, which FaceDef does not read")
    width, height = numbers("size", 2)
    matrix = numbers("matrix", 9)
    distortions = numbers("distortions", 5, 4, 8)
    if min(width, height, matrix[0], matrix[4]) < 1:
        raise ValueError(f"{name} has no size or no focal length")
    lens = (int(width), int(height)), matrix.reshape(3, 3), np.pad(distortions, (0, 8 - len(distortions)))
    camera = Calibrated(str(table.get("name", name)), *lens, np.eye(3), np.zeros(3))
    return camera.with_opencv_pose(numbers("rotation", 3), numbers("translation", 3))
