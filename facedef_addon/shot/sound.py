"""A clip's sound on the timeline."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Scene, Sound

from facedef import FaceDefError
from facedef.takes.take import Take

from ..animation import layers, takes
from ..animation.timing import WHOLE_FRAME, Timing, layer_range, rate_of
from ..common.curves import holders

# On a sound: the timeline's frame at which it was put, its seconds before its take begins, and whether it was silenced.
PLACE = "facedef_place"
FADES = "facedef_fades"  # on a sound: the frames and shares of its volume that were keyed, in turn
OLD_PLACE = "facedef_placed"  # of an earlier release: the frame at which its take began, and whether it was silenced


def strips(scene: Scene) -> Any:
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return editor.strips if hasattr(editor, "strips") else editor.sequences


def strips_of(scene: Scene, sound: Sound) -> list[Any]:
    return [each for each in strips(scene) if getattr(each, "sound", None) == sound]


def file_of(entry: takes.Entry, take: Take) -> Path:
    """The recording, or else the video."""
    named = entry.recording if take.sound and take.sound.path else entry.video
    path = Path(bpy.path.abspath(named))
    if not named or not path.exists():
        what = "sound" if take.sound and take.sound.path else "video"
        raise FaceDefError(f"The {what} of {entry.name} is not there; choose it under Takes.")
    return path


def add(scene: Scene, path: Path, take: Take, first_frame: float) -> Sound | None:
    """A new strip, for a take that begins at a frame. None if the file has no sound."""
    lead = take.sound_start
    start = first_frame - lead * rate_of(scene)
    channel = max((each.channel for each in strips(scene)), default=0) + 1
    try:
        strip = strips(scene).new_sound(path.stem, str(path), channel, round(start))
    except RuntimeError:
        return None
    if strip.sound.channels == "INVALID":
        remove(scene, strip.sound)
        return None
    _set_fraction(scene, strip, start)
    strip.sound[PLACE] = start, lead, 0.0
    if (workspace := bpy.context.workspace) and getattr(workspace, "sequencer_scene", scene) is None:
        workspace.sequencer_scene = scene  # from Blender 5, the sequencer shows no scene until it is given one
    return strip.sound


def _set_fraction(scene: Scene, strip: Any, start: float) -> None:
    if hasattr(strip, "sound_offset"):  # older Blenders place a sound on whole frames only
        strip.sound_offset = (start - round(start)) / rate_of(scene)


def _sounds(scene: Scene) -> list[tuple[str, Sound]]:
    """With the uids of their takes."""
    shot = scene.facedef.shot
    pairs = [(shot.take_uid, shot.audio), *((entry.uid, entry.audio) for entry in scene.facedef.takes)]
    return [(uid, sound) for uid, sound in pairs if sound is not None]


def upgrade(scene: Scene) -> None:
    for uid, sound in _sounds(scene):
        if PLACE not in sound:
            first_frame, silent = sound.get(OLD_PLACE, (scene.facedef.shot.start, 0))
            with suppress(FaceDefError):  # a damaged take is reported when it is used
                lead = takes.load(takes.by_uid(scene, uid)).sound_start
                sound[PLACE] = first_frame - lead * rate_of(scene), lead, float(silent)


def named(scene: Scene, strip: str) -> Sound | None:
    return getattr(strips(scene).get(strip), "sound", None) if strip else None


def follow_layers(scene: Scene) -> None:
    """Move each take's sound with its layer. It is silent while that is muted, or plays at another speed."""
    shot = scene.facedef.shot
    rate = rate_of(scene)
    for uid, sound in _sounds(scene):
        if PLACE not in sound:
            continue
        earlier, lead, was_silent = sound[PLACE]
        layer = layers.layer_of(scene, uid)
        own = Timing.of(layer) if layer else Timing.of_shot(scene) if uid == shot.take_uid else None
        silent = own is None or not own.is_real_time(rate)
        start = earlier if own is None or silent else own.on_timeline(-lead)
        if abs(start - earlier) > WHOLE_FRAME or silent != was_silent:
            sound[PLACE] = start, lead, float(silent)
            for strip in strips_of(scene, sound):
                strip.frame_start += round(start) - round(earlier)
                _set_fraction(scene, strip, start)
                strip.mute = strip.mute if silent == was_silent else silent
        if layer and not silent:
            _fade(scene, sound, layer)


def _fade(scene: Scene, sound: Sound, layer: layers.Layer) -> None:
    """As its layer fades, by keys on its volume. Keys that the user has set there stay."""
    wanted = []
    if layer.fade_in or layer.fade_out:
        first, last = layer_range(layer) or (0, 0)
        wanted += [first, 0.0, first + layer.fade_in, 1.0] * bool(layer.fade_in)
        wanted += [last - layer.fade_out, 1.0, last, 0.0] * bool(layer.fade_out)
    earlier = list(sound.get(FADES, ()))
    if wanted == earlier:
        return
    sound[FADES] = [float(each) for each in wanted]
    for strip in strips_of(scene, sound):
        action = scene.animation_data and scene.animation_data.action
        path = strip.path_from_id("volume")
        found = [(each, curve) for each in (holders(action) if action else ()) for curve in each.fcurves]
        holder, curve = next(((each, curve) for each, curve in found if curve.data_path == path), (None, None))
        volume = strip.volume
        if holder and curve:
            keys = [point.co[:] for point in curve.keyframe_points]
            if [frame for frame, _ in keys] != sorted(set(earlier[::2])):
                continue
            volume = max(value for _, value in keys)
            holder.fcurves.remove(curve)
        for frame, share in zip(wanted[::2], wanted[1::2], strict=True):
            strip.volume = share * volume
            strip.keyframe_insert("volume", frame=frame)
        strip.volume = volume


def remove(scene: Scene, sound: Sound) -> None:
    """With its strips, however they have been cut or renamed. It stays if something else plays it."""
    for strip in strips_of(scene, sound):
        strips(scene).remove(strip)
    if not sound.users:
        bpy.data.sounds.remove(sound)
