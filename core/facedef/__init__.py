"""Facial motion capture from one video. The names in `__all__` are the public API; the rest may change."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .common.errors import FaceDefError, FaceDefWarning

if TYPE_CHECKING:
    from .takes.take import Take
    from .takes.teaching import teach
    from .workflows.track import track

__version__ = "1.0.0"
__all__ = ["FaceDefError", "FaceDefWarning", "Take", "teach", "track"]

_HOMES = {"Take": ".takes.take", "teach": ".takes.teaching", "track": ".workflows.track"}


def __getattr__(name: str) -> Any:
    # Late, so that Blender can enable the add-on without loading scipy and OpenCV.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
