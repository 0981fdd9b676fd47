"""Blender's events that FaceDef must hear of. They cost nothing in a file that has no layers."""

import sys
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .common.worker_process import stop_running
from .operators.base import editing
from .properties.signals import layer_listeners, quietly, slider_listeners, slider_readers, table_listeners


def _on_slider(layer: Any, name: str, dragged: bool) -> None:
    from .animation import mixer

    mixer.on_slider(layer, name, dragged)
    if layer.id_data.facedef.shot.take_uid:
        from .shot import setup

        with quietly():
            setup.follow_layer(layer.id_data)


def _on_table(owner: bpy.types.Object, dragged: bool) -> None:
    from .animation import mixer

    if owner.facedef.plan:
        mixer.on_table(bpy.context.scene, owner, dragged)


def _read_slider(slider: Any) -> float:
    from .shot import lessons

    return lessons.slider_value(slider.id_data, slider.name)


def _on_pose_slider(slider: Any, value: float) -> None:
    from .shot import lessons

    lessons.slide(slider.id_data, slider.name, value)


def _end_preview(scene: bpy.types.Scene) -> None:
    if scene.facedef.before_preview or scene.facedef.posed:
        from .animation import preview

        preview.end(scene)


@persistent  # type: ignore[untyped-decorator]
def _after_edit(scene: bpy.types.Scene, *_: Any) -> None:
    """Editing a slider's keyframes calls no update function."""
    if scene.facedef.layers and scene.animation_data:
        from .animation import mixer

        mixer.catch_up(scene, soon=True)


@persistent  # type: ignore[untyped-decorator]
def _before_frame(scene: bpy.types.Scene, *_: Any) -> None:
    _end_preview(scene)
    if scene.facedef.layers and scene.animation_data and not bpy.app.is_job_running("RENDER"):
        from .animation import mixer

        mixer.let_go()
        mixer.catch_up(scene, soon=True)


@persistent  # type: ignore[untyped-decorator]
def _before_save(*_: Any) -> None:
    for scene in bpy.data.scenes:
        _end_preview(scene)
    for scene in (scene for scene in bpy.data.scenes if scene.facedef.layers and not scene.library):
        from .animation import layers, mixer

        layers.remove_orphans(scene)
        mixer.let_go()
        if scene == bpy.context.scene or all(layer.shown for layer in scene.facedef.layers):  # else it cannot be told
            mixer.catch_up(scene)


@persistent  # type: ignore[untyped-decorator]
def _after_reload(*_: Any) -> None:
    """Undo and loading leave every reference to Blender's data dangling."""
    if mixer := sys.modules.get(f"{__package__}.animation.mixer"):
        mixer.forget()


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
    layer_listeners.append(_on_slider)
    table_listeners.append(_on_table)
    slider_readers.append(_read_slider)
    slider_listeners.append(_on_pose_slider)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def detach() -> None:
    for listeners in (layer_listeners, table_listeners, slider_readers, slider_listeners):
        listeners.clear()
    for event, handler in _HANDLERS.items():
        if handler in getattr(bpy.app.handlers, event):
            getattr(bpy.app.handlers, event).remove(handler)
    if mixer := sys.modules.get(f"{__package__}.animation.mixer"):
        mixer.stop()
