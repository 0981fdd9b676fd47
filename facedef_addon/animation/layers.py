"""A character's layers in the scene, and what they mean to the mixer."""

import hashlib
import json
import re
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, Scene

from facedef import FaceDefError
from facedef.common.arrays import Floats
from facedef.takes import mixing
from facedef.takes.blinks import Edit
from facedef.takes.take import Take

from ..common.arrays import read
from ..common.curves import fcurves, holders
from ..properties.layer import FIXED, KEYABLE, REGIONS, STRENGTHS
from ..properties.signals import quietly
from . import takes, timing
from .polish import eye_line
from .timing import WHOLE_FRAME, Timing, rate_of

Layer = Any  # a FaceDefLayer
EASE = 0.4  # seconds
CROSSFADE = 0.25  # seconds
_PATH = re.compile(r"facedef\.layers\[(\d+)\](.*)")


def layers_of(scene: Scene, owner: Object) -> list[Layer]:
    return list(scene.facedef.layers_of(owner))


def playing(scene: Scene, owner: Object) -> list[Layer]:
    return [layer for layer in layers_of(scene, owner) if not layer.mute]


def layer_of(scene: Scene, uid: str) -> Layer | None:
    """One that plays a take, by preference on the character that is being compared."""
    own = [layer for layer in scene.facedef.layers if layer.take_uid == uid and not layer.mute]
    return min(own, key=lambda layer: layer.character != scene.facedef.shot.character, default=None)


def cover(scene: Scene, owner: Object, keyed: Floats) -> None:
    """Move the scene's end so that it reaches the frames in which a character's keys play."""
    timing.cover(scene, float(timing.strip_time(scene, owner).played(keyed[[0, -1]]).max()))
    if scene.get(timing.FITTED) == scene.frame_end:
        timing.fit_end(scene)


def title(scene: Scene, owner: Object) -> str:
    """For the character's action."""
    names = {layer.take for layer in playing(scene, owner)}
    return names.pop() if len(names) == 1 else "Mix"


def is_arranged(scene: Scene, owner: Object) -> bool:
    """Whether the user has touched the character's layers."""
    return any(not layer.automatic or _keyed(layer) for layer in layers_of(scene, owner))


def _assign(layer: Layer, **values: Any) -> None:
    with quietly():
        for name, value in values.items():
            setattr(layer, name, value)


def change(scene: Scene, index: int, undo: ExitStack, **values: Any) -> None:
    """By its index, since adding a layer leaves references to the others dangling."""
    before = {name: getattr(scene.facedef.layers[index], name) for name in values}
    undo.callback(lambda: _assign(scene.facedef.layers[index], **before))
    _assign(scene.facedef.layers[index], **values)


def add(scene: Scene, owner: Object, uid: str, undo: ExitStack, **values: Any) -> Layer:
    settings = scene.facedef
    undo.callback(setattr, settings, "active_layer", settings.active_layer)
    layer = settings.layers.add()
    settings.active_layer = len(settings.layers) - 1
    undo.callback(settings.layers.remove, settings.active_layer)
    if len(takes.motion(takes.by_uid(scene, uid)).times) == 1 and playing(scene, owner):
        values = {"hold": True, "blend": "ADD"} | values  # a photo beside other layers is their mood
    _assign(layer, character=owner, take_uid=uid, start=scene.frame_start, rate=rate_of(scene), **values)
    return layer


def ease_out(scene: Scene, owner: Object, undo: ExitStack) -> None:
    """Fade out the newest layer, and untouched ones, if they end before the others. Or the face would jump there."""
    own = playing(scene, owner)
    ends = [for_mixer(layer, "").end for layer in own]
    for layer, end in zip(own, ends, strict=True):
        if (
            (layer.automatic or layer == own[-1])
            and not (layer.fade_out or layer.is_background)
            and end < max(ends) - 1 / rate_of(scene)
        ):
            undo.callback(_assign, layer, fade_out=0)
            _assign(layer, fade_out=round(min(EASE * rate_of(scene), (end * rate_of(scene) - layer.start) / 4)))


def append(scene: Scene, owner: Object, uid: str, undo: ExitStack, **values: Any) -> None:
    """Let a take follow the last layer, and keep its eye line. The two fade into each other.

    A mood that holds its ends lasts through both.
    """
    rate = rate_of(scene)
    spans = {
        index: (layer.start, for_mixer(layer, "").end * rate)
        for index, layer in enumerate(scene.facedef.layers)
        if layer.character == owner and not (layer.mute or layer.is_background)
    }
    layer = add(scene, owner, uid, undo, **{"hold": False, "blend": "MIX"} | values)
    if not spans:
        return
    end = max(last for _, last in spans.values())
    ending = [index for index, (_, last) in spans.items() if last > end - 1]
    shortest = min(float(take_of(layer).times[-1]) * rate, *(end - spans[index][0] for index in ending))
    fade = int(min(round(CROSSFADE * rate), shortest / 2))
    for index in ending:
        change(scene, index, undo, fade_out=fade, automatic=False)
    _assign(layer, start=round(end) - fade + (not fade), fade_in=fade)
    _assign(layer, look_at=scene.facedef.layers[ending[-1]].look_at)


def put_on(scene: Scene, owner: Object, uid: str, existing: str, undo: ExitStack, **sliders: float) -> None:
    """`existing` says what becomes of the layers that play: REPLACE, MUTE, MIX or AFTER."""
    if existing == "AFTER":
        append(scene, owner, uid, undo, **sliders)
    elif existing == "MIX":
        add(scene, owner, uid, undo, **sliders)
        ease_out(scene, owner, undo)
    else:
        solo(scene, owner, uid, undo, replace=existing == "REPLACE", **sliders)


def solo(scene: Scene, owner: Object, uid: str, undo: ExitStack, replace: bool = True, **sliders: float) -> None:
    """Make one take all that the character performs. Other layers are muted, but an untouched one is `replace`d."""
    indices = [index for index, layer in enumerate(scene.facedef.layers) if layer.character == owner]
    if replace and len(indices) == 1 and not is_arranged(scene, owner):
        change(scene, indices[0], undo, take_uid=uid, start=scene.frame_start, mute=False, **sliders)
        scene.facedef.active_layer = indices[0]
        return
    for index in indices:
        change(scene, index, undo, mute=True)
    # Every take gets `head` and `translation` from the panel, so those are no sign that the user has arranged it.
    strengths = [value for name, value in sliders.items() if name not in ("head", "translation", "mirror")]
    untouched = not sliders.get("mirror") and all(value == 1 for value in strengths)
    add(scene, owner, uid, undo, automatic=untouched, **sliders)


def remove(scene: Scene, unwanted: Callable[[Layer], bool]) -> None:
    """With their keyframes. Those of later layers are renumbered, since Blender knows a layer only by its place."""
    settings = scene.facedef
    data = scene.animation_data
    for index in reversed([index for index, layer in enumerate(settings.layers) if unwanted(layer)]):
        settings.layers.remove(index)
        settings.active_layer -= settings.active_layer >= index
        for holder in holders(data.action) if data and data.action else ():
            for curve in list(holder.fcurves):
                found = _PATH.fullmatch(curve.data_path)
                if found and int(found[1]) == index:
                    holder.fcurves.remove(curve)
                elif found and int(found[1]) > index:
                    curve.data_path = f"facedef.layers[{int(found[1]) - 1}]{found[2]}"


def forget_take(scene: Scene, uid: str) -> None:
    """Remove a take's layers, and leave the animation as it is."""
    owners = {layer.character for layer in scene.facedef.layers if layer.take_uid == uid} - {None}
    remove(scene, lambda layer: layer.take_uid == uid)
    for owner in owners:
        mark_shown(scene, owner, digest(scene, owner))


def mark_shown(scene: Scene, owner: Object, shown: str) -> None:
    """In the scene too: another scene may share the character, and has layers of its own for it."""
    owner.facedef.mixed = shown
    for layer in layers_of(scene, owner):
        layer.shown = shown


def is_shown(scene: Scene, owner: Object, held: Collection[str]) -> bool:
    """Whether nothing about the layers has changed since they were last played."""
    return digest(scene, owner, held) in (owner.facedef.mixed, layers_of(scene, owner)[0].shown)


def remove_orphans(scene: Scene) -> None:
    """A layer would keep its deleted character in the file for ever."""
    remove(scene, lambda layer: layer.character is None or not layer.character.users_collection)


def _keyed(layer: Layer, held: Collection[str] = ()) -> dict[str, FCurve]:
    """The curves on a layer's sliders, but for the paths of those that the user is holding."""
    data = layer.id_data.animation_data
    if not (data and data.action):
        return {}
    paths = {layer.path_from_id(name): name for name in KEYABLE}
    return {
        paths[curve.data_path]: curve
        for curve in fcurves(data.action, getattr(data, "action_slot", None))
        if curve.data_path in paths and curve.data_path not in held and not curve.mute and not curve.is_empty
    }


def is_keyed_otherwise(layer: Layer, name: str) -> bool:
    """Whether a slider has been moved away from what its keyframes say for this frame."""
    curve = _keyed(layer).get(name)
    return bool(curve and abs(curve.evaluate(timing.now(layer.id_data)) - getattr(layer, name)) > 1e-5)


def digest(scene: Scene, owner: Object, held: Collection[str] = ()) -> str:
    """Changes with anything about the layers that changes the mix."""
    total = hashlib.sha1(usedforsecurity=False)
    if owner.facedef.reduce_keys:
        total.update(repr(owner.facedef.tolerance).encode())
    if (artists := (owner.facedef.visemes, owner.facedef.emotion)) != (1, 1):
        total.update(repr(artists).encode())
    for layer in layers_of(scene, owner):
        keyed = _keyed(layer, held)
        total.update(repr([getattr(layer, name) for name in (*FIXED, *STRENGTHS) if name not in keyed]).encode())
        if layer.translation:  # apart, so that the digests in files from before it still hold
            total.update(repr(layer.translation).encode())
        if layer.hold or ("articulation" not in keyed and layer.articulation != 1):  # likewise
            total.update(repr([layer.hold, "articulation" in keyed or layer.articulation]).encode())
        if layer.blinks or layer.look_at:  # likewise
            total.update(repr([layer.blinks, layer.look_at and eye_line.signature(layer)]).encode())
        if keyed and (strip := timing.strip_time(scene, owner)).is_moved:  # a slider's keys do not move with it
            total.update(f"{strip.played(0.0):.3f} {strip.scale:.5f}".encode())
        for name, curve in keyed.items():
            total.update(repr([name, curve.extrapolation, [each.type for each in curve.modifiers]]).encode())
            for attribute in ("co", "handle_left", "handle_right"):
                total.update(read(curve.keyframe_points, attribute, 2).tobytes())
            for attribute in ("interpolation", "easing"):
                total.update(read(curve.keyframe_points, attribute, 1, np.int32).tobytes())
    return total.hexdigest()


def take_of(layer: Layer) -> Take:
    """Its motion alone."""
    return takes.motion(takes.by_uid(layer.id_data, layer.take_uid))


def blink_edits(layer: Layer) -> tuple[Edit, ...]:
    return tuple(Edit(*each) for each in json.loads(layer.blinks or "[]"))


def in_detail(take: Take, drive: str) -> bool:
    """Whether a sequence plays its own shapes, on keys made for them, in place of the 52 expressions.

    It does not if the drive asks for the character's own keys or bones, unless it is no face and so has no expressions.
    """
    return take.detail is not None and (drive not in {"KEYS", "BONES"} or take.detail.landmarks is None)


def for_mixer(layer: Layer, drive: str, held: Collection[str] = ()) -> mixing.Layer:
    """In the mixer's time, which is the keyed frame divided by the scene's rate."""
    rate = rate_of(layer.id_data)
    keyed = _keyed(layer, held)
    take = take_of(layer)
    strip = timing.strip_time(layer.id_data, layer.character) if keyed else timing.StripTime()

    def slider(name: str, times: Floats) -> Floats:
        if name not in keyed:
            return np.full(len(times), getattr(layer, name))
        limits = layer.bl_rna.properties[name]
        values = np.fromiter(map(keyed[name].evaluate, strip.played(times * rate).tolist()), float)  # no bulk form
        return values.clip(limits.hard_min, limits.hard_max)

    return mixing.Layer(
        take,
        strength=lambda times: slider("strength", times),
        regions=lambda times: np.stack([slider(name, times) for name in REGIONS], axis=1),
        start=layer.start / rate,
        trim=(layer.seconds("trim_start"), layer.seconds("trim_end")),
        speed=layer.speed,
        fades=(layer.seconds("fade_in"), layer.seconds("fade_out")),
        mirror=layer.mirror,
        smoothing=layer.seconds("smoothing"),
        rest=layer.rest_time if layer.use_rest else None,
        translation=layer.translation,
        articulation=lambda times: slider("articulation", times),
        hold=layer.hold,
        adds=layer.blend == "ADD",
        replaces=layer.blend == "REPLACE",
        fills=layer.blend == "FILL",
        blink_edits=blink_edits(layer),
        target=eye_line.target_of(layer),
        in_detail=in_detail(take, drive),
    )


def key_times(mixed: list[mixing.Layer], rate: float) -> tuple[Floats, Floats]:
    """Times and their frames: a single layer's own, or else the scene's whole frames."""
    if len(mixed) == 1:
        times = mixed[0].own_times()
        frames = np.where(
            np.abs(times * rate - np.round(times * rate)) < WHOLE_FRAME, np.round(times * rate), times * rate
        )
        distinct = np.r_[True, np.diff(frames) > 0.011]  # Blender merges keys that are nearer
        return times[distinct], frames[distinct]
    first = min(layer.start for layer in mixed) * rate
    last = max(layer.end for layer in mixed) * rate
    frames = np.arange(round(first), np.floor(last + WHOLE_FRAME) + 1)
    return frames / rate, frames


def moment(layer: Layer) -> float:
    """The time of the take that a layer shows in the current frame."""
    scene = layer.id_data
    own = Timing.of(layer)
    seconds = own.seconds(timing.now(scene))
    last = float(take_of(layer).times[-1]) - layer.seconds("trim_end") + 1 / own.pace
    if not layer.seconds("trim_start") - WHOLE_FRAME / own.pace <= seconds <= last:
        raise FaceDefError(f"The layer {layer.take} does not play in frame {scene.frame_current}.")
    return max(seconds, 0.0)


def mixed_take(scene: Scene, owner: Object) -> Take:
    """The character's mix as ARKit weights and head turns."""
    mixed = [replace(for_mixer(layer, ""), in_detail=False) for layer in playing(scene, owner)]
    if not mixed:
        raise FaceDefError(f"No layer of {owner.name} is playing.")
    times = key_times(mixed, rate_of(scene))[0]
    mix = mixing.mix(mixed, times)
    count = len(times)
    return Take(
        "Mix", times - times[0], mix.expressions, mix.turns.as_matrix(), np.zeros((count, 3)), np.ones(count), 0
    )
