"""A clip's sound on the timeline."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene

from ..animation import layers

NAME = "FaceDef Shot"


def _strips(scene: Scene) -> Any:
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def add(scene: Scene, path: Path, start: float) -> str:
    """The name of a new strip whose first sample is at a frame, or between two. Empty if the clip has no sound."""
    strips = _strips(scene)
    try:
        strip = strips.new_sound(NAME, str(path), max((each.channel for each in strips), default=0) + 1, round(start))
    except RuntimeError:
        return ""
    if hasattr(strip, "sound_offset"):  # older Blenders place a sound on whole frames only
        strip.sound_offset = (start - round(start)) / layers.fps(scene)
    return strip.name


def remove(scene: Scene, name: str) -> None:
    if name and (strip := _strips(scene).get(name)):
        sound = strip.sound
        _strips(scene).remove(strip)
        if sound is not None:
            bpy.data.sounds.remove(sound)
