"""Facial motion capture from one video. The names in `__all__` are the public API; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import FaceDefError, FaceDefWarning

if TYPE_CHECKING:
    from .capture import track
    from .take import Take

__version__ = "0.1.0"
__all__ = ["FaceDefError", "FaceDefWarning", "Take", "track"]

_HOMES = {"Take": ".take", "track": ".capture"}


def __getattr__(name: str) -> Any:
    # Late, so that Blender can enable the add-on without loading scipy and OpenCV.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
