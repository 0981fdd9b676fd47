"""Blender's events that FaceDef must hear of. They cost nothing in a file that has no layers."""

import sys
from typing import Any

import bpy
from bpy.app.handlers import persistent

from .common.work import own_progress, stop_paused
from .common.worker_process import stop_running
from .operators.base import editing
from .properties.signals import is_quiet, layer_listeners, quietly, slider_listeners, slider_readers, table_listeners
from .shot import views


def _on_slider(layer: Any, name: str, dragged: bool) -> None:
    from .animation import mixer

    mixer.on_slider(layer, name, dragged)
    _follow(layer.id_data)


def _has_footage(scene: bpy.types.Scene) -> bool:
    return bool(scene.facedef.shot.take_uid) or any(take.audio for take in scene.facedef.takes)


def _follow(scene: bpy.types.Scene) -> None:
    if _has_footage(scene) and not is_quiet():
        from .shot import setup

        with quietly():
            setup.follow(scene)


def _follow_windows() -> None:
    """An undo may also have taken the comparison away from under its views."""
    for window in bpy.context.window_manager.windows:
        _follow(window.scene)
        if views.STATE in window.screen and not window.scene.facedef.shot.take_uid:
            views.close(window)


def _follow_soon() -> None:
    if not bpy.app.timers.is_registered(_follow_windows):
        bpy.app.timers.register(_follow_windows, first_interval=0.05)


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
    if bpy.app.background:
        _follow(scene)
    elif _has_footage(scene):
        _follow_soon()


@persistent  # type: ignore[untyped-decorator]
def _before_frame(scene: bpy.types.Scene, *_: Any) -> None:
    _end_preview(scene)
    if scene.facedef.layers and scene.animation_data and not bpy.app.is_job_running("RENDER"):
        from .animation import mixer

        mixer.let_go()
        mixer.catch_up(scene, soon=True)


@persistent  # type: ignore[untyped-decorator]
def _before_save(*_: Any) -> None:
    _before_change()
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
    if not bpy.app.background:
        _follow_soon()


@persistent  # type: ignore[untyped-decorator]
def stop_work(*_: Any) -> None:
    stop_paused()
    stop_running()
    editing.close()


@persistent  # type: ignore[untyped-decorator]
def _before_change(*_: Any) -> None:
    """Work that holds Blender's data keeps the events of its own window, but not those of another."""
    if own_progress():
        stop_paused()


_HANDLERS = {
    "load_pre": stop_work,
    "undo_pre": _before_change,
    "redo_pre": _before_change,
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
    if bpy.app.timers.is_registered(_follow_windows):
        bpy.app.timers.unregister(_follow_windows)
    for listeners in (layer_listeners, table_listeners, slider_readers, slider_listeners):
        listeners.clear()
    for event, handler in _HANDLERS.items():
        if handler in getattr(bpy.app.handlers, event):
            getattr(bpy.app.handlers, event).remove(handler)
    if mixer := sys.modules.get(f"{__package__}.animation.mixer"):
        mixer.stop()
