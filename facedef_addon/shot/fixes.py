"""Pins and ignored ranges in the .blend, and refining a take by them."""

import bpy
import numpy as np
from bpy.types import Scene

from facedef.common.arrays import Floats
from facedef.formats.facetake import take_bytes
from facedef.takes.fixes import fixed, landmarks_at, tracked
from facedef.takes.pinned_parts import part_of
from facedef.takes.take import Ignored, Pin, Take

from ..animation import layers, mixer, takes, timing
from ..common.arrays import transformed
from . import setup


def pins_of(entry: takes.Entry) -> tuple[Pin, ...]:
    return tuple(Pin(pin.frame, pin.landmark, *pin.pixel) for pin in entry.pins)


def put_pin(entry: takes.Entry, frame: int, landmark: int, pixel: tuple[float, float]) -> None:
    pin = next((pin for pin in entry.pins if (pin.frame, pin.landmark) == (frame, landmark)), None) or entry.pins.add()
    pin.frame = frame
    pin.landmark = landmark
    pin.pixel = pixel
    pin.part = part_of(landmark)
    entry.unrefined = True


def ranges_of(entry: takes.Entry) -> list[Ignored]:
    return [Ignored(each.first, each.last, each.part) for each in entry.ignored]


def refine(scene: Scene, entry: takes.Entry) -> None:
    """Make the take, its shot and every character that plays it follow the fixes."""
    renew(scene, entry, fixed(takes.load(entry), pins_of(entry), ranges_of(entry)))


def renew(scene: Scene, entry: takes.Entry, take: Take, refined: bool = True) -> None:
    """Give an entry another take of the same frames, and make its shot and its characters follow.

    Unless the take is `refined`, pins that still wait for that are left in the list.
    """
    before = takes.load(entry).geometry
    reshaped = take.geometry and before and take.geometry.shapes is not before.shapes
    takes.put(entry, take, take_bytes(take, takes.file_of(entry)))
    takes.remember(entry, take)
    if refined:
        takes.list_fixes(entry, take)
    if scene.facedef.shot.take_uid == entry.uid:
        if reshaped:
            setup.renew_face(scene)
        setup.update(scene)
    for owner in {layer.character for layer in scene.facedef.layers if layer.take_uid == entry.uid} - {None}:
        if any(layer.take_uid == entry.uid for layer in layers.playing(scene, owner)) and owner.name in scene.objects:
            mixer.refresh(scene, owner)


def current_frame(scene: Scene) -> int:
    """Of the take whose shot is set up."""
    return int(setup.shown(scene, setup.current(scene)[1], np.array(timing.now(scene))))


def handles(scene: Scene, dragged: Take | None = None) -> tuple[Floats, Floats, list[int]]:
    """In the world, for the current frame: the fitted landmarks (478, 3), the same with pins, and which are pinned."""
    entry, take = setup.current(scene)
    frame = current_frame(scene)
    fitted = landmarks_at(dragged or take, frame)
    pinned = fitted.copy()
    pins = [pin for pin in entry.pins if pin.frame == frame]
    for pin in pins:
        pinned[pin.landmark] = tracked(take)[1].camera.rays(np.array(pin.pixel)) * -fitted[pin.landmark, 2]
    matrix = scene.facedef.shot.camera.matrix_world
    return transformed(matrix, fitted), transformed(matrix, pinned), [pin.landmark for pin in pins]


def pixel_of(scene: bpy.types.Scene, point: Floats) -> tuple[float, float]:
    """Where in the footage a point of the world is."""
    local = transformed(scene.facedef.shot.camera.matrix_world.inverted_safe(), point)
    x, y, _ = tracked(setup.current(scene)[1])[1].camera.project(local)
    return float(x), float(y)
