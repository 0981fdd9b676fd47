"""A clip's sound on the timeline."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene, Sound

from facedef.takes.take import Footage

from ..animation import layers

NAME = "FaceDef Shot"
PLACED = "facedef_placed"  # on a sound: the frame at which its take began, and whether it was silenced


def strips(scene: Scene) -> Any:
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def strips_of(scene: Scene, sound: Sound) -> list[Any]:
    return [each for each in strips(scene) if getattr(each, "sound", None) == sound]


def add(scene: Scene, path: Path, footage: Footage, first_frame: int) -> Sound | None:
    """A new strip, for a take that begins at a frame. None if the clip has no sound."""
    start = first_frame - (footage.offset + footage.playback.sound_lead) * layers.fps(scene)
    channel = max((each.channel for each in strips(scene)), default=0) + 1
    try:
        strip = strips(scene).new_sound(NAME, str(path), channel, round(start))
    except RuntimeError:
        return None
    if strip.sound.channels == "INVALID":
        remove(scene, strip.sound)
        return None
    if hasattr(strip, "sound_offset"):  # older Blenders place a sound on whole frames only
        strip.sound_offset = (start - round(start)) / layers.fps(scene)
    strip.sound[PLACED] = first_frame, 0
    if (workspace := bpy.context.workspace) and getattr(workspace, "sequencer_scene", scene) is None:
        workspace.sequencer_scene = scene  # from Blender 5, the sequencer shows no scene until it is given one
    return strip.sound


def named(scene: Scene, strip: str) -> Sound | None:
    return getattr(strips(scene).get(strip), "sound", None) if strip else None


def follow_layers(scene: Scene) -> None:
    """Move each take's sound with its layer. It is silent while that is muted, or plays at another speed."""
    shot = scene.facedef.shot
    for uid, sound in [(shot.take_uid, shot.audio), *((entry.uid, entry.audio) for entry in scene.facedef.takes)]:
        if sound is None:
            continue
        layer, (start, was_silent) = layers.layer_of(scene, uid), sound.get(PLACED, (shot.start, 0))
        frames = layer.start - layer.trim_start - start if layer else 0
        silent = layer.speed != 1 if layer else uid != shot.take_uid
        if frames or silent != was_silent:
            sound[PLACED] = start + frames, int(silent)
            for strip in strips_of(scene, sound):
                strip.frame_start += frames
                strip.mute = strip.mute if silent == was_silent else silent


def remove(scene: Scene, sound: Sound) -> None:
    """With its strips, however they have been cut or renamed. It stays if something else plays it."""
    for strip in strips_of(scene, sound):
        strips(scene).remove(strip)
    if not sound.users:
        bpy.data.sounds.remove(sound)
