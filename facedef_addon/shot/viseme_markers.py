"""A take's visemes as markers on the timeline."""

import json

import numpy as np
from bpy.types import Scene

from facedef.hearing.names import VISEMES
from facedef.takes.take import Take

from ..animation import layers
from ..animation.timing import Timing, timeline_range
from ..properties.scene import VISEME_MARKERS


def _onsets(take: Take) -> list[tuple[float, str]]:
    """The seconds at which each viseme begins."""
    likeliest = take.visemes.argmax(axis=1)
    starts = np.flatnonzero(np.diff(likeliest, prepend=0))
    return [(float(take.times[frame]), VISEMES[likeliest[frame]]) for frame in starts]


def show(scene: Scene, layer: layers.Layer) -> int:
    """In place of those that are shown. Gives their count."""
    hide(scene)
    take = layers.take_of(layer)
    timing = Timing.of(layer)
    first, last = timeline_range(layer, float(take.times[-1]))
    names = {round(timing.on_timeline(seconds)): name for seconds, name in _onsets(take)}
    placed = [(name, frame) for frame, name in names.items() if first <= frame <= last]
    for name, frame in placed:
        scene.timeline_markers.new(name, frame=frame).select = False
    scene[VISEME_MARKERS] = json.dumps(placed)
    return len(placed)


def hide(scene: Scene) -> None:
    """A marker that the user has moved, renamed or bound to a camera is theirs, and stays."""
    placed = {(name, frame) for name, frame in json.loads(scene.pop(VISEME_MARKERS, "[]"))}
    for marker in list(scene.timeline_markers):
        if (marker.name, marker.frame) in placed and marker.camera is None:
            placed.remove((marker.name, marker.frame))
            scene.timeline_markers.remove(marker)
