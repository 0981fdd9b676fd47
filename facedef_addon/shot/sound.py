"""A clip's sound on the timeline."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene, Sound

from ..animation import layers

NAME = "FaceDef Shot"


def strips(scene: Scene) -> Any:
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def add(scene: Scene, path: Path, start: float) -> Sound | None:
    """A new strip whose first sample is at a frame, or between two. None if the clip has no sound."""
    channel = max((each.channel for each in strips(scene)), default=0) + 1
    try:
        strip = strips(scene).new_sound(NAME, str(path), channel, round(start))
    except RuntimeError:
        return None
    if hasattr(strip, "sound_offset"):  # older Blenders place a sound on whole frames only
        strip.sound_offset = (start - round(start)) / layers.fps(scene)
    return strip.sound


def named(scene: Scene, strip: str) -> Sound | None:
    return getattr(strips(scene).get(strip), "sound", None) if strip else None


def move(scene: Scene, sound: Sound, frames: int) -> None:
    for strip in [each for each in strips(scene) if getattr(each, "sound", None) == sound]:
        strip.frame_start += frames


def remove(scene: Scene, sound: Sound) -> None:
    """With its strips, however they have been cut or renamed. It stays if something else plays it."""
    for strip in [each for each in strips(scene) if getattr(each, "sound", None) == sound]:
        strips(scene).remove(strip)
    if not sound.users:
        bpy.data.sounds.remove(sound)
