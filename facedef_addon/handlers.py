"""Blender's events that FaceDef must hear of. They cost nothing in a file that has no layers."""

import sys
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .child import stop_running
from .operators.base import editing


@persistent  # type: ignore[untyped-decorator]
def _after_edit(scene: bpy.types.Scene, *_: Any) -> None:
    """Editing a slider's keyframes calls no update function."""
    if scene.facedef.layers and scene.animation_data:
        from .scene import live

        live.catch_up(scene, soon=True)


@persistent  # type: ignore[untyped-decorator]
def _before_frame(scene: bpy.types.Scene, *_: Any) -> None:
    if scene.facedef.layers and scene.animation_data and not bpy.app.is_job_running("RENDER"):
        from .scene import live

        live.let_go()
        live.catch_up(scene, soon=True)


@persistent  # type: ignore[untyped-decorator]
def _before_save(*_: Any) -> None:
    for scene in (scene for scene in bpy.data.scenes if scene.facedef.layers and not scene.library):
        from .scene import layers, live

        layers.remove_orphans(scene)
        live.let_go()
        live.catch_up(scene)


@persistent  # type: ignore[untyped-decorator]
def _after_reload(*_: Any) -> None:
    """Undo and loading leave every reference to Blender's data dangling."""
    if live := sys.modules.get(f"{__package__}.scene.live"):
        live.forget()


@persistent  # type: ignore[untyped-decorator]
def stop_work(*_: Any) -> None:
    stop_running()
    editing.close()


_HANDLERS = {
    "load_pre": stop_work,
    "depsgraph_update_post": _after_edit,
    "frame_change_pre": _before_frame,
    "save_pre": _before_save,
    "undo_post": _after_reload,
    "redo_post": _after_reload,
    "load_post": _after_reload,
}


def attach() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def detach() -> None:
    for event, handler in _HANDLERS.items():
        if handler in getattr(bpy.app.handlers, event):
            getattr(bpy.app.handlers, event).remove(handler)
    if live := sys.modules.get(f"{__package__}.scene.live"):
        live.stop()
