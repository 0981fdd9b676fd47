"""Blender's events that FaceDef must hear of. They cost nothing in a file that has no layers."""

import sys
from contextlib import suppress
from typing import Any

import bpy
from bpy.app.handlers import persistent

from facedef import FaceDefError

from .animation.timing import rate_has_changed
from .common.playing import KEYED
from .common.work import own_progress, stop_paused
from .common.worker_process import stop_running
from .operators.base import editing
from .properties.cameras import FOOTAGE
from .properties.scene import BLINK_MARKERS
from .properties.signals import is_quiet, layer_listeners, quietly, slider_listeners, slider_readers, table_listeners
from .shot import views
from .upgrading import blend_file

_slider_actions: dict[int, int] = {}  # the session_uid of each scene's action, by the scene's


def _on_slider(layer: Any, name: str, dragged: bool) -> None:
    from .animation import mixer

    mixer.on_slider(layer, name, dragged)
    _follow(layer.id_data)


def _has_footage(scene: bpy.types.Scene) -> bool:
    has_sound = bpy.data.sounds and any(take.audio for take in scene.facedef.takes)
    has_marks = BLINK_MARKERS in scene
    return bool(
        scene.facedef.shot.take_uid or has_sound or has_marks or any(FOOTAGE in camera for camera in bpy.data.cameras)
    )


def _follow(scene: bpy.types.Scene) -> None:
    if _has_footage(scene) and not is_quiet():
        from .shot import setup, studio, timeline_markers

        with quietly():
            setup.follow(scene)
            studio.follow(scene)
            if BLINK_MARKERS in scene:
                with suppress(FaceDefError):  # a damaged take is reported when it is used
                    timeline_markers.show_blinks(scene)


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


def _has_new_timing(scene: bpy.types.Scene) -> bool:
    """Whether the frame rate is not that of the layers, or the sliders have another action than when last asked."""
    action = scene.animation_data and scene.animation_data.action
    uid = action.session_uid if action else 0
    is_new = _slider_actions.get(scene.session_uid, 0) != uid
    _slider_actions[scene.session_uid] = uid
    return is_new or rate_has_changed(scene)


def _may_change_a_face(update: bpy.types.DepsgraphUpdate) -> bool:
    """Selecting updates only the scene."""
    return update.id.id_type in {"ACTION", "KEY", "ARMATURE"} or KEYED in update.id.original


def _may_move_a_target(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> bool:
    return any(update.is_updated_transform for update in graph.updates) and any(
        layer.look_at for layer in scene.facedef.layers
    )


def _upgrade() -> None:
    with quietly():
        blend_file.upgrade_file()


def _upgrade_if_appended(scene: bpy.types.Scene) -> None:
    if is_quiet() or not blend_file.is_needed(scene):
        return
    if bpy.app.background:
        _upgrade()
    elif not bpy.app.timers.is_registered(_upgrade):
        bpy.app.timers.register(_upgrade)


@persistent  # type: ignore[untyped-decorator]
def _after_load(*_: Any) -> None:
    _after_reload()
    _upgrade()


@persistent  # type: ignore[untyped-decorator]
def _after_edit(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    """Editing keyframes, strips, names or the frame rate calls no update function. A click must stay cheap."""
    _upgrade_if_appended(scene)
    if scene.facedef.layers and (
        _has_new_timing(scene) or any(map(_may_change_a_face, graph.updates)) or _may_move_a_target(scene, graph)
    ):
        from .animation import mixer

        mixer.after_edit(scene)
    if bpy.app.background:
        _follow(scene)
    elif _has_footage(scene):
        _follow_soon()


@persistent  # type: ignore[untyped-decorator]
def _before_frame(scene: bpy.types.Scene, *_: Any) -> None:
    _end_preview(scene)
    if bpy.app.is_job_running("RENDER"):
        return
    _upgrade_if_appended(scene)
    if scene.facedef.layers and (scene.animation_data or _has_new_timing(scene)):
        from .animation import mixer

        mixer.release_sliders()
        mixer.catch_up(scene, soon=True)
        if bpy.app.background:
            _follow(scene)


@persistent  # type: ignore[untyped-decorator]
def _before_save(*_: Any) -> None:
    _before_change()
    for scene in bpy.data.scenes:
        _end_preview(scene)
    for scene in (scene for scene in bpy.data.scenes if scene.facedef.layers and not scene.library):
        from .animation import layers, mixer

        layers.remove_orphans(scene)
        mixer.release_sliders()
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
    "load_post": _after_load,
}


def attach() -> None:
    layer_listeners.append(_on_slider)
    table_listeners.append(_on_table)
    slider_readers.append(_read_slider)
    slider_listeners.append(_on_pose_slider)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def detach() -> None:
    for timer in filter(bpy.app.timers.is_registered, (_follow_windows, _upgrade)):
        bpy.app.timers.unregister(timer)
    for listeners in (layer_listeners, table_listeners, slider_readers, slider_listeners):
        listeners.clear()
    for event, handler in _HANDLERS.items():
        if handler in getattr(bpy.app.handlers, event):
            getattr(bpy.app.handlers, event).remove(handler)
    if mixer := sys.modules.get(f"{__package__}.animation.mixer"):
        mixer.stop()
