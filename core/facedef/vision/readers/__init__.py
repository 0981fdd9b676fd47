"""What is measured on the face in each picture, once its landmarks are known.

Every file in this folder is a reader. Its `read(face)` takes a FaceImage, and gives one row of the evidence's array
that has the file's name: finite numbers, of the same shape in every frame. It may run on several threads at once.

A frame that the networks skip gets a blend of its neighbours' rows. A reader that sets `SLOW = True` measures something
that changes slowly, and is then also blended in frames that are looked at only because the face moved quickly.
"""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules

from ...common.arrays import Floats
from ..face_image import FaceImage

Readings = Mapping[str, Floats]  # of one frame, by the readers' names

_FILES = [found.name for found in iter_modules(__path__) if not found.name.startswith("_")]
_READERS = {name: import_module(f".{name}", __name__) for name in _FILES}
SLOW = tuple(name for name, reader in _READERS.items() if getattr(reader, "SLOW", False))


def read_all(face: FaceImage, known: Readings) -> Readings:
    """Those that are `known` are not measured."""
    return {name: known[name] if name in known else reader.read(face) for name, reader in _READERS.items()}


def blend(first: Readings, last: Readings, share: float) -> Readings:
    return {name: first[name] + share * (last[name] - first[name]) for name in first}
