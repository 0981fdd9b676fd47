"""The FaceDef add-on. This file only registers; scipy and OpenCV load when an operator first runs."""

import atexit
import sys
from pathlib import Path

import bpy

import facedef
from facedef.support import logs

from . import handlers, operators, panels, properties
from .common import command
from .common.host import right_zip, systems

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)
)


def register() -> None:
    right_zip.check(Path(__file__).parent)
    systems.check_libraries(Path(__file__).parent, Path(facedef.__file__).parent.parent)
    logs.start_log("blender")
    _register_classes()
    properties.attach()
    handlers.attach()
    panels.attach()
    command.attach()


def unregister() -> None:
    if not hasattr(bpy.types.Scene, "facedef"):
        return
    handlers.stop_work()
    command.detach()
    panels.detach()
    handlers.detach()
    properties.detach()
    _unregister_classes()
    logs.stop_log()


def _let_go() -> None:
    """As a Python module, Blender hangs or crashes on exit if anything that it holds still refers to `bpy`."""
    unregister()
    for name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
        vars(sys.modules[name]).clear()  # Blender 4.2 never releases a property's callbacks


if not bpy.app.binary_path:
    atexit.register(_let_go)
