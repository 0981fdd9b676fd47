"""A layer's blinks, in the frames of the timeline."""

import json

from facedef import FaceDefError
from facedef.takes import blinks
from facedef.takes.blinks import Edit

from .. import layers
from ..layers import Layer
from ..timing import Timing, range_of, stretch_of, timeline_range

NEAR = 0.25  # seconds from a frame, within which a blink is the one that is meant


def _given_way(layer: Layer) -> set[int]:
    """If it plays only between lines, the frames in which its character has one."""
    if layer.blend != "FILL":
        return set()
    lines = (each for each in layers.playing(layer.id_data, layer.character) if each.is_line)
    ranges = filter(None, (range_of([each]) for each in lines))
    return {frame for first, last in ranges for frame in range(first, last + 1)}


def _playing(layer: Layer) -> dict[int, Edit]:
    take = layers.take_of(layer)
    timing = Timing.of(layer)
    first, last = timeline_range(layer, float(take.times[-1]))
    found = {round(timing.on_timeline(each.to)): each for each in blinks.listed(take, layers.blink_edits(layer))}
    given_way = _given_way(layer)
    return {frame: each for frame, each in found.items() if first <= frame <= last and frame not in given_way}


def frames_of(layer: Layer) -> list[int]:
    """In which they are shut."""
    return sorted(_playing(layer))


def _seconds(layer: Layer, frame: float) -> float:
    return Timing.of(layer).seconds(frame / stretch_of(layer.id_data))


def _near(layer: Layer, frame: int) -> Edit | None:
    distances = {abs((each.to or 0.0) - _seconds(layer, frame)): each for each in _playing(layer).values()}
    return distances[min(distances)] if distances and min(distances) <= NEAR else None


def _meant(layer: Layer, frame: int) -> Edit:
    if (blink := _near(layer, frame)) is None:
        nearest = min(frames_of(layer), key=lambda each: abs(each - frame), default=None)
        hint = "it has none" if nearest is None else f"the nearest is in frame {nearest}"
        raise FaceDefError(f"{layer.take} has no blink at frame {frame}; {hint}.")
    return blink


def _check_within(layer: Layer, frame: int) -> None:
    first, last = timeline_range(layer, float(layers.take_of(layer).times[-1]))
    if first == last:
        raise FaceDefError(f"{layer.take} is a single pose, so it cannot blink; key the lids instead.")
    if not first <= frame <= last:
        raise FaceDefError(f"{layer.take} plays from frame {first} to {last}, so it cannot blink in frame {frame}.")
    if frame in _given_way(layer):
        raise FaceDefError(f"{layer.take} does not play in frame {frame}. Highlight the line that plays there.")


def _change(layer: Layer, old: Edit | None, new: Edit) -> None:
    edits = [*(each for each in layers.blink_edits(layer) if each != old), new]
    layer.blinks = json.dumps([each for each in edits if each.source != each.to])


def add(layer: Layer, frame: int) -> None:
    _check_within(layer, frame)
    if frame in frames_of(layer):
        raise FaceDefError(f"{layer.take} blinks in frame {frame} already.")
    _change(layer, None, Edit(None, _seconds(layer, frame)))


def remove(layer: Layer, frame: int) -> None:
    blink = _meant(layer, frame)
    _change(layer, blink, Edit(blink.source, None))


def move(layer: Layer, frame: int, to: int) -> None:
    """By as many frames as lie between the two."""
    blink = _meant(layer, frame)
    _check_within(layer, to)
    seconds = (blink.to or 0.0) + _seconds(layer, to) - _seconds(layer, frame)
    duration = float(layers.take_of(layer).times[-1])
    _change(
        layer,
        blink,
        Edit(blink.source, min(max(seconds, layer.seconds("trim_start")), duration - layer.seconds("trim_end"))),
    )
