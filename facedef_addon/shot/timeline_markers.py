"""A layer's visemes and blinks as markers on the timeline."""

import json

import numpy as np
from bpy.types import Scene

from facedef.hearing.names import VISEMES
from facedef.takes.take import Take

from ..animation import layers
from ..animation.polish import blinks
from ..animation.timing import Timing, timeline_range
from ..properties.scene import BLINK_MARKERS, VISEME_MARKERS


def _onsets(take: Take) -> list[tuple[float, str]]:
    """The seconds at which each viseme begins."""
    likeliest = take.visemes.argmax(axis=1)
    starts = np.flatnonzero(np.diff(likeliest, prepend=0))
    return [(float(take.times[frame]), VISEMES[likeliest[frame]]) for frame in starts]


def show_visemes(scene: Scene, layer: layers.Layer) -> int:
    """In place of those that are shown. Gives their count."""
    take = layers.take_of(layer)
    timing = Timing.of(layer)
    first, last = timeline_range(layer, float(take.times[-1]))
    names = {round(timing.on_timeline(seconds)): name for seconds, name in _onsets(take)}
    placed = [(name, frame) for frame, name in names.items() if first <= frame <= last]
    _show(scene, VISEME_MARKERS, placed)
    return len(placed)


def show_blinks(scene: Scene) -> None:
    """Those of all the scene's layers. Quick if they are shown as they are."""
    playing = (layer for layer in scene.facedef.layers if layer.character and not layer.mute and layer.eyes)
    placed = [("Blink", frame) for frame in sorted({frame for layer in playing for frame in blinks.frames_of(layer)})]
    if json.dumps(placed) != scene.get(BLINK_MARKERS):
        _show(scene, BLINK_MARKERS, placed)


def _show(scene: Scene, kind: str, placed: list[tuple[str, int]]) -> None:
    hide(scene, kind)
    for name, frame in placed:
        scene.timeline_markers.new(name, frame=frame).select = False
    scene[kind] = json.dumps(placed)


def hide(scene: Scene, kind: str) -> None:
    """A marker that the user has moved, renamed or bound to a camera is theirs, and stays."""
    placed = {(name, frame) for name, frame in json.loads(scene.pop(kind, "[]"))}
    for marker in list(scene.timeline_markers):
        if (marker.name, marker.frame) in placed and marker.camera is None:
            placed.remove((marker.name, marker.frame))
            scene.timeline_markers.remove(marker)
