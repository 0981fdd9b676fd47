"""When the scene's frame rate changes, each take keeps its seconds, and so stays in step with its sound."""

import math

import numpy as np
from bpy.types import Action, Object, Scene

from ..character.selection import character_of
from ..common import ledger
from ..common.arrays import read, write
from ..common.curves import replay
from ..common.playing import all_users
from ..properties.signals import quietly
from . import layers, status, strips
from .timing import rate_has_changed, rate_of


def follow(scene: Scene) -> None:
    """Bring the layers' lengths to the new rate, and leave their characters to be keyed again."""
    if not rate_has_changed(scene):
        return
    rate = rate_of(scene)
    stale = [layer for layer in scene.facedef.layers if not math.isclose(layer.rate, rate, rel_tol=1e-6)]
    earlier = {layer.character: layer.rate for layer in stale if layer.character and layer.rate}
    rescaled: set[Action] = set()
    with quietly():
        for layer in stale:
            layer.change_rate(rate)
        for owner, own_rate in earlier.items():
            _rescale_if_paused(scene, owner, rate / own_rate, rescaled)
            layers.mark_shown(scene, owner, "")


def _rescale_if_paused(scene: Scene, owner: Object, factor: float, rescaled: set[Action]) -> None:
    """Curves that the user has edited or pushed down are not written again, so their keys are moved."""
    character = character_of([owner], scene)
    playing = layers.playing(scene, owner)
    if character is None or not playing or not status.pause(character):
        return
    pivot = min(layer.start for layer in playing)
    for layer in layers.layers_of(scene, owner):
        layer.start = round(pivot + (layer.start - pivot) * factor)
    for block in character.animated:
        replay(block)
        for user in all_users(block):
            if user.action not in rescaled:
                rescaled.add(user.action)
                _rescale_curves(user.action, pivot, factor)
            if user != block.animation_data:
                strips.stretch(block, user, pivot, factor)


def _rescale_curves(action: Action, pivot: float, factor: float) -> None:
    own = [entry for entry in ledger.entries(action) if entry.is_ours]
    for entry in own:
        was_edited = entry.is_edited
        for name in ("co", "handle_left", "handle_right"):
            points = read(entry.curve.keyframe_points, name, 2).astype(np.float64)
            points[:, 0] = pivot + (points[:, 0] - pivot) * factor
            write(entry.curve.keyframe_points, name, points)
        entry.curve.update()
        entry.checksum = ledger.EDITED if was_edited else ledger.checksum(entry.curve)
    ledger.keep(action, own)
    action.update_tag()
