"""The model that ships with FaceDef."""

from functools import cache
from importlib import resources

from .model import Model
from .packing import FORMAT, unpacked


@cache
def builtin_model() -> Model:
    with (resources.files("facedef") / "data" / "builtin.facemodel").open("rb") as file:
        return FORMAT.read(file, "builtin.facemodel", unpacked)
