"""A layer on which a character listens, whenever it has no line."""

import zlib
from contextlib import ExitStack

from bpy.types import Object, Scene

from facedef import FaceDefError
from facedef.tracking.speech.idle import listening_take

from .. import layers, takes, timing

EASE = 0.15  # seconds, from listening into a line and back


def add(scene: Scene, owner: Object, undo: ExitStack) -> None:
    """From the scene's first line to its last. If the character has such a layer, that one gets the new take."""
    settings = scene.facedef
    whole = timing.range_of(settings.layers)
    if whole is None or not layers.playing(scene, owner):
        raise FaceDefError(f"Give {owner.name} a line first.")
    strip = timing.strip_time(scene, owner)
    first, last = sorted(round(strip.keyed(frame / timing.stretch_of(scene))) for frame in whole)
    rate = timing.rate_of(scene)
    take = listening_take((last - first) / rate, rate, zlib.crc32(owner.name.encode()))
    uid = takes.store_undoably(scene, take, undo).uid
    own = {index: layer for index, layer in enumerate(settings.layers) if layer.character == owner and not layer.mute}
    listening = next((index for index, layer in own.items() if layer.blend == "FILL"), len(settings.layers))
    head = max(layer.head for layer in own.values())
    for index in (index for index, layer in own.items() if layer.is_line):
        _ease(scene, index, first, last, undo)
    if listening not in own:
        layers.add(scene, owner, uid, undo, blend="FILL", head=head)
        settings.active_layer = max(own)
    layers.change(scene, listening, undo, take_uid=uid, start=first)


def _ease(scene: Scene, index: int, first: int, last: int, undo: ExitStack) -> None:
    """Give a line a short fade at each end that has none, and that lies between those frames."""
    layer = scene.facedef.layers[index]
    rate = timing.rate_of(scene)
    end = layers.for_mixer(layer, "").end * rate
    fade = int(min(round(EASE * rate), (end - layer.start) / 4))
    fade_in = layer.fade_in or fade * (layer.start > first)
    fade_out = layer.fade_out or fade * (end < last - 1)
    layers.change(scene, index, undo, fade_in=fade_in, fade_out=fade_out, automatic=False)
