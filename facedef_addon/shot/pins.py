"""Dragging pins: the face follows at once, and each drag can be taken back."""

import numpy as np
from bpy.types import Scene

from facedef.takes.fixes import fixed
from facedef.takes.pins import FADE
from facedef.takes.take import Pin, Take
from facedef.vision.topology import CONTOURS, IRISES, OUTLINE

from ..animation.posing import Moment
from ..character.selection import character_of
from . import fixes, setup

GRIPS = np.unique(np.concatenate([*CONTOURS, OUTLINE, IRISES[:, 0]]))  # the landmarks that can be dragged


class PinEditor:
    """Holds none of Blender's data. The take is refined after each step, so there is nothing to confirm."""

    def __init__(self) -> None:
        self.dragged: Take | None = None  # how the take would be, near the current frame, if the pin were let go
        self._history: list[tuple[Pin, ...]] = []

    def drag(self, scene: Scene, landmark: int, pixel: tuple[float, float]) -> None:
        entry, take = setup.current(scene)
        frame = fixes.current_frame(scene)
        if self.dragged is None:
            self._history.append(fixes.pins_of(entry))
        fixes.put_pin(entry, frame, landmark, pixel)
        near = [pin for pin in fixes.pins_of(entry) if abs(take.times[pin.frame] - take.times[frame]) < FADE]
        self.dragged = fixed(take, near, fixes.ranges_of(entry))
        playing = (each for each in scene.facedef.layers if each.take_uid == entry.uid and not each.mute)
        layer = next((each for each in playing if each.character and each.character.name in scene.objects), None)
        if layer and not layer.character.facedef.mix_note and (character := character_of([layer.character], scene)):
            Moment(entry, frame, character, layer).show(scene, self.dragged.expressions[frame])

    def let_go(self, scene: Scene) -> None:
        if self.dragged is not None:
            self.dragged = None
            fixes.refine(scene, setup.current(scene)[0])

    def remove(self, scene: Scene, landmark: int | None) -> None:
        pins = fixes.pins_of(setup.current(scene)[0])
        wanted = (fixes.current_frame(scene), landmark)
        if len(kept := tuple(pin for pin in pins if (pin.frame, pin.landmark) != wanted)) < len(pins):
            self._history.append(pins)
            self._put(scene, kept)

    def undo(self, scene: Scene) -> None:
        if self._history:
            self._put(scene, self._history.pop())

    def _put(self, scene: Scene, pins: tuple[Pin, ...]) -> None:
        entry, take = setup.current(scene)
        self.dragged = None
        fixes.renew(scene, entry, fixed(take, pins, fixes.ranges_of(entry)))
