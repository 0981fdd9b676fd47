"""A camera rig as Anipose's calibration file: TOML, with OpenCV's axes and pixel centres.

Caliscope's files are read too. They hold the same numbers, beside other tables or under `cameras`.
"""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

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
        raise FaceDefError(f"{name} is not a rig in Anipose's or Caliscope's TOML: {str(error).rstrip('.')}.") from None


def rig_of(tables: dict[str, Any]) -> Rig:
    """Raises ValueError."""
    if isinstance(tables.get("cameras"), dict):
        tables = {f"cam_{number}": table for number, table in tables["cameras"].items()}
    names = [name for name, table in tables.items() if isinstance(table, dict) and name != "metadata"]
    numbered = sorted((name for name in names if re.fullmatch(r"cam_\d+", name)), key=lambda name: int(name[4:]))
    if not any("matrix" in tables[name] for name in names if name not in numbered):
        names = numbered or names
    names = [name for name in names if not tables[name].get("ignore")]
    if not names:
        raise ValueError("it has no cameras")
    return [_camera(name, tables[name]) for name in names]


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
    rotation = numbers("rotation", 3, 9)
    if len(rotation) == 9:
        if not np.allclose(rotation.reshape(3, 3) @ rotation.reshape(3, 3).T, np.eye(3), atol=1e-3):
            raise ValueError(f"{name} has a matrix as its rotation that is none")
        rotation = Rotation.from_matrix(rotation.reshape(3, 3)).as_rotvec()
    return camera.with_opencv_pose(rotation, numbers("translation", 3))
