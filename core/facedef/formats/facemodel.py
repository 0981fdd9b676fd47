"""The .facemodel file. Its arrays are listed in model/packing.py."""

import os
from pathlib import Path

from ..common.archive import opened
from ..model.model import Model
from ..model.packing import FORMAT, packed, unpacked


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    FORMAT.write(path, *packed(model))


def load_model(path: str | os.PathLike[str]) -> Model:
    with opened(path) as file:
        return FORMAT.read(file, Path(path).name, unpacked)
