"""A CSV with a column for each weight, as Audio2Face writes it and as scripts save MediaPipe's scores."""

import csv
import io
import math
import re

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from .table import WeightTable, arkit_weights, assumed_times, in_seconds, is_weight, table_of

TIME = re.compile(r"(frame)?(time(code|stamp)?|t)(in)?(s|sec|seconds|ms|us)?|seconds|ms")
FRAME = re.compile(r"frame(number|no|num|index|idx|id)?")
DELIMITERS = ",;\t|"


def plain(title: str) -> str:
    return re.sub("[^a-z]", "", title.lower())


def read_columns(name: str, text: str, rate: float) -> WeightTable:
    delimiter = max(DELIMITERS, key=text[:100_000].count)
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        lines = [(reader.line_num, row) for row in reader if any(row)]
    except csv.Error as error:
        raise FaceDefError(f"{name} is not a valid CSV file ({error}).") from None
    start = next((at for at, (_, row) in enumerate(lines[:10]) if any(map(is_weight, row))), None)
    if start is None:
        raise FaceDefError(f"{name} is not a take or a capture that FaceDef knows: no column has an ARKit name.")
    header = lines[start][1]
    rows = lines[start + 1 :]

    def column(index: int) -> Floats:
        return np.array([_number(name, line, row, index, header[index]) for line, row in rows], float)

    def column_of(title: re.Pattern[str]) -> Floats | None:
        return next((column(index) for index, each in enumerate(header) if title.fullmatch(plain(each))), None)

    shapes = {title: column(index) for index, title in enumerate(header) if is_weight(title)}
    values = np.array(list(shapes.values())).T
    values[:, np.isnan(values).all(axis=0) & ~np.isnan(values).all()] = 0  # a cleared column is no lost face
    weights = arkit_weights(name, list(shapes), values)
    if (stamps := column_of(TIME)) is not None:
        return table_of(name, in_seconds(stamps), weights)
    frames = column_of(FRAME)
    return table_of(name, assumed_times(name, np.arange(len(rows)) if frames is None else frames, rate), weights)


def _number(name: str, line: int, row: list[str], index: int, title: str) -> float:
    """NaN for an empty cell."""
    cell = row[index].strip() if index < len(row) else ""
    try:
        value = float(cell.replace(",", ".") or "nan")
    except ValueError:
        value = math.inf
    if math.isinf(value):
        raise FaceDefError(f"Line {line} of {name} has {cell!r} for {title.strip()}.")
    return value
