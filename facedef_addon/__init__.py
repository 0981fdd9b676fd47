"""The FaceDef add-on. This file only registers; scipy and OpenCV load when an operator first runs."""

import bpy

from . import handlers, operators, panels, properties

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)
)


def register() -> None:
    _register_classes()
    properties.attach()
    handlers.attach()
    panels.attach_menus()


def unregister() -> None:
    handlers.stop_work()
    panels.detach_menus()
    handlers.detach()
    properties.detach()
    _unregister_classes()
