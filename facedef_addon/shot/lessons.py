"""Teaching the take that the scene shows."""

from contextlib import suppress

import bpy
import numpy as np
from bpy.types import Scene

from facedef import FaceDefError
from facedef.common import arkit
from facedef.takes.fixes import fixed
from facedef.takes.teaching import with_lessons, with_pose

from ..animation import layers, preview, takes
from ..animation.posing import Moment
from ..animation.timing import Timing
from ..character.selection import selected_character
from . import fixes


def pupil(scene: Scene) -> tuple[takes.Entry, layers.Layer]:
    """The take that lessons go to, and the layer on which it plays, if any."""
    character = selected_character(bpy.context)
    entry, layer = scene.facedef.pupil(character.owner if character else None)
    if entry is None:
        raise FaceDefError("Select a character that plays a take, or press Compare with Footage.")
    return entry, layer


def moment(scene: Scene) -> Moment:
    entry, layer = pupil(scene)
    if layer is None:
        return Moment(entry, fixes.current_frame(scene))
    frame = int(np.abs(takes.load(entry).times - layers.moment(layer)).argmin())
    return Moment(entry, frame, selected_character(bpy.context), layer)


def scene_frame(scene: Scene, frame: int) -> float:
    """Where a frame of that take is on the timeline."""
    entry, layer = pupil(scene)
    take = takes.load(entry)
    return (Timing.of(layer) if layer else Timing.of_shot(scene)).on_timeline(float(take.times[frame]))


def slider_value(scene: Scene, name: str) -> float:
    """Zero in a frame that shows no take."""
    with suppress(FaceDefError, KeyError):
        return float(moment(scene).weights(scene)[arkit.INDEX[name]])
    return 0.0


def slide(scene: Scene, name: str, value: float) -> None:
    is_paired = scene.facedef.slide_both_sides and not name.startswith(
        ("jaw", "mouthLeft", "mouthRight", "eyeLookIn", "eyeLookOut")
    )
    with suppress(FaceDefError):  # a property cannot report; Teach will
        names = [name, arkit.NAMES[arkit.MIRROR[arkit.INDEX[name]]]] if is_paired else [name]
        moment(scene).slide(scene, dict.fromkeys(names, value))


def teach(scene: Scene) -> tuple[float, list[str]]:
    """From the pose, the sliders and the pins in the current frame. Gives the share that follows, and notes."""
    now = moment(scene)
    entry = now.entry
    before = takes.load(now.entry)
    weights, notes = now.weights_of_pose(scene)
    take = before
    frame = now.frame
    if entry.unrefined:
        take = fixed(before, fixes.pins_of(entry), fixes.ranges_of(entry))
        weights = (weights + take.expressions[frame] - before.expressions[frame]).clip(0, 1)
    taught = with_pose(take, frame, weights)
    preview.end(scene)
    fixes.renew(scene, entry, taught)
    changes = np.abs(taught.expressions - before.expressions).max(axis=1)
    return float((changes > max(changes[frame] / 4, 0.01)).mean()), notes


def remove(scene: Scene, frame: int) -> None:
    entry = pupil(scene)[0]
    take = takes.load(entry)
    if take.fixes is None or frame not in take.lessons:
        raise FaceDefError(f"{entry.name} has no lesson at its frame {frame}.")
    fixes.renew(scene, entry, with_lessons(take, [each for each in take.fixes.lessons if each.frame != frame]), False)
