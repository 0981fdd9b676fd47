"""Captures in JSON: Audio2Face's matrix of weights, and lists of MediaPipe's results.

MediaPipe has no file format. Scripts save its results in many ways, so a frame is searched for what they all hold.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from .columns import FRAME, TIME, plain
from .table import WeightTable, arkit_weights, assumed_times, in_seconds, named_weights, table_of

RATES = "exportfps", "fps", "framerate"
NAMES = "categoryName", "category_name", "name"
DEEPEST = 8  # levels of a frame
HIGHEST_RATE = 1000


def read_json_frames(name: str, document: Any, rate: float) -> WeightTable:
    fields = {plain(key): value for key, value in document.items()} if isinstance(document, dict) else {}
    stated = next((fields[key] for key in RATES if _is_number(fields.get(key))), None)
    if stated is not None and not 1 <= stated <= HIGHEST_RATE:
        raise FaceDefError(
            f"{name} says that it has {stated:g} frames a second, which cannot be right; export it again."
        )
    if "weightmat" in fields:
        weights = _matrix_weights(name, fields)
        frames: list[Any] = [{}] * len(weights)
    else:
        frames = _frames(name, document)
        weights = named_weights(name, [dict(list(_scores(frame, DEEPEST))[::-1]) for frame in frames])
    if (stamps := _field(frames, TIME)) is not None:
        return table_of(name, in_seconds(stamps), weights, _turns(frames))
    numbers = _field(frames, FRAME)
    numbers = np.arange(len(frames)) if numbers is None else numbers
    times = numbers / stated if stated else assumed_times(name, numbers, rate)
    return table_of(name, times, weights, _turns(frames))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e18


def _matrix_weights(name: str, fields: dict[str, Any]) -> Floats:
    shapes = fields.get("facsnames")
    rows = fields["weightmat"]
    if not (isinstance(shapes, list) and all(isinstance(shape, str) for shape in shapes)):
        raise FaceDefError(
            f"{name} is an Audio2Face file without the names of its shapes (facsNames); export it again."
        )
    if not isinstance(rows, list):
        raise FaceDefError(f"The weights of {name} (weightMat) are damaged; export it again from Audio2Face.")
    for frame, row in enumerate(rows):
        if not (isinstance(row, list) and len(row) == len(shapes) and all(map(_is_number, row))):
            raise FaceDefError(f"Frame {frame} of {name} does not have a number for each of its {len(shapes)} names.")
    return arkit_weights(name, shapes, np.array(rows, float).reshape(len(rows), len(shapes)))


def _frames(name: str, document: Any) -> list[Any]:
    """The document itself, or its longest list; or the values of one that is keyed by frame numbers."""
    if isinstance(document, dict) and document and all(key.isdecimal() and len(key) < 10 for key in document):
        return [{"frame": int(key), "result": value} for key, value in document.items()]
    lists = [each for each in (document.values() if isinstance(document, dict) else [document]) if type(each) is list]
    if not lists:
        raise FaceDefError(f"{name} is not a take or a capture that FaceDef knows: it has no list of frames.")
    return max(lists, key=len)


def _scores(part: Any, depth: int) -> Iterator[tuple[str, float]]:
    """Every named number. Those of the first face come first."""
    if depth == 0:
        return
    if isinstance(part, dict):
        shape = next((part[key] for key in NAMES if isinstance(part.get(key), str)), None)
        if shape is not None and _is_number(part.get("score")):
            yield shape, part["score"]
            return
        yield from ((key, value) for key, value in part.items() if _is_number(value))
        part = [value for key, value in part.items() if "landmarks" not in key.lower()]
    if isinstance(part, list):
        for each in part:
            yield from _scores(each, depth - 1)


def _field(frames: list[Any], title: Any) -> Floats | None:
    """The number whose name matches, if every frame has one."""
    numbers = []
    for frame in frames:
        items = frame.items() if isinstance(frame, dict) else ()
        found = [value for key, value in items if _is_number(value) and title.fullmatch(plain(key))]
        if not found:
            return None
        numbers.append(found[0])
    return np.array(numbers, float)


def _turns(frames: list[Any]) -> Rotation:
    """From MediaPipe's facial transformation matrices. A frame without one has no turn."""
    return Rotation.from_matrix(np.array(list(map(_turn, frames))).reshape(-1, 3, 3)) if frames else Rotation.identity()


def _turn(frame: Any) -> Floats:
    items = frame.items() if isinstance(frame, dict) else ()
    matrix: Any = next((value for key, value in items if "transformationmatri" in plain(key)), None)
    if isinstance(matrix, list) and matrix and isinstance(matrix[0], dict):
        matrix = matrix[0]
    try:
        matrix = np.array(matrix.get("data") if isinstance(matrix, dict) else matrix, float).ravel()[:16].reshape(4, 4)
    except (ValueError, TypeError, OverflowError):
        return np.eye(3)
    if matrix[3, :3].any():  # JavaScript lists it column by column, which puts the head's place in the last row
        matrix = matrix.T
    turn = matrix[:3, :3]
    return turn if (np.abs(turn) < 2).all() and np.linalg.det(turn) > 0.5 else np.eye(3)
