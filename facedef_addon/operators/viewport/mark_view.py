"""The footage with its marks, drawn over the whole viewport."""

import textwrap

import bpy
import cv2
import gpu
import numpy as np

from facedef.common.arrays import Floats
from facedef.common.markers import MARKERS
from facedef.vision.topology import BROWS, OPENINGS, OUTLINE

from ...shot.marking import LANDMARKS, MarkSheet, Place
from .overlay import MIDDLE, SQUARE, WHITE, colour_of, dots, picture, shapes, text, texture_of

BAR = 96  # pixels: the height of the time bar
FOOT = 116  # of all below the picture
MARGIN = 40  # beside the bar
DIAGRAM = 900.0  # pixels for a metre
DIAGRAM_PLACE = (90, 215)  # pixels from the bottom left corner
DARK = (0.02, 0.02, 0.02, 1)
GREY = (0.5, 0.5, 0.5, 1)
GUIDE = (1, 1, 1, 0.55)
RED = (1, 0.4, 0.3, 1)
LINES = np.concatenate([np.c_[ring, np.roll(ring, 1)] for ring in (*OPENINGS, *BROWS, OUTLINE, [168, 98, 2, 327])])
KEYS = (
    "Drag the bar, or use the arrow keys: another frame      Wheel: zoom      Middle mouse: pan",
    "H: it is hidden      Ctrl+Z: undo      X: remove      Delete: clear frame      Enter: track      Esc: leave",
)
WHERE = {"Upper Lip": "the lower edge of the upper lip", "Lower Lip": "the upper edge of the lower lip"}


def _box(low: tuple[float, float], high: tuple[float, float]) -> Floats:
    return np.array([low, (high[0], low[1]), high, low, high, (low[0], high[1])], float)


class MarkView:
    def __init__(self, sheet: MarkSheet, area: bpy.types.Area) -> None:
        self._sheet = sheet
        self._area = area
        self._ui = bpy.context.preferences.system.ui_scale
        self._texture: tuple[int, gpu.types.GPUTexture] | None = None
        self.problem = ""
        room = np.array([area.width, area.height - (FOOT + 60) * self._ui])
        self.scale = float((room / sheet.size).min())
        self._corner = room / 2 + [0, FOOT * self._ui] + self.scale * np.array(sheet.size) * [-0.5, 0.5]  # top left

    def to_footage(self, mouse: tuple[int, int]) -> Place:
        x, y = (mouse - self._corner) * [1, -1] / self.scale
        return float(x), float(y)

    def _on_screen(self, places: Floats) -> Floats:
        return self._corner + self.scale * np.asarray(places) * [1, -1]

    def pan(self, move: tuple[int, int]) -> None:
        self._corner += move

    def zoom(self, factor: float, mouse: tuple[int, int]) -> None:
        factor = float(np.clip(self.scale * factor, 0.05, 40)) / self.scale
        self.scale = self.scale * factor
        self._corner = mouse + (self._corner - mouse) * factor

    def _ends(self) -> tuple[list[float], list[float]]:
        """Of the time bar, on the screen and in frames."""
        frames = self._sheet.frames
        return [MARGIN * self._ui, self._area.width - MARGIN * self._ui], [frames[0], max(frames[-1], frames[0] + 1)]

    def frame_at(self, mouse: tuple[int, int], anywhere: bool) -> float | None:
        return float(np.interp(mouse[0], *self._ends())) if anywhere or mouse[1] < FOOT * self._ui else None

    def draw(self) -> None:
        if bpy.context.area != self._area:
            return
        sheet = self._sheet
        ui = self._ui
        width = bpy.context.region.width
        shapes("TRIS", _box((0, 0), (width, bpy.context.region.height)), DARK)
        self._draw_picture()
        gpu.state.blend_set("ALPHA")
        if (outline := sheet.outline()) is not None:
            shapes("LINES", self._on_screen(outline)[LINES], GUIDE)
        for name, place in sheet.placed.items():
            dots(self._on_screen(np.array([place])), 5.5, DARK)
            dots(self._on_screen(np.array([place])), 3.5, colour_of(name))
        self._draw_diagram()
        shapes("TRIS", _box((0, 0), (width, FOOT * ui)), DARK)
        gpu.state.blend_set("NONE")
        self._draw_time()
        for row, keys in enumerate(KEYS):
            text(keys, width / 2, (34 - 18 * row) * ui, 12, GREY)
        text(self._prompt(), width / 2, 62 * ui, 19, WHITE)
        for row, line in enumerate(reversed(textwrap.wrap(self.problem, 80))):
            y = (FOOT + 28 * row) * ui
            shapes("TRIS", _box((2 * DIAGRAM_PLACE[0] * ui, y), (width, y + 28 * ui)), DARK)
            text(line, width / 2, y + 8 * ui, 17, RED)

    def _prompt(self) -> str:
        name = self._sheet.next
        if name is None and not self._sheet.placed:
            return "Every marker is hidden. Press Delete to start again, or go to another frame"
        if name is None:
            return "Drag any marker that is off. Then mark another frame, or press Enter to track"
        side = {".L": " on the picture's right", ".R": " on the picture's left"}.get(name[-2:], "")
        return f"Click {WHERE.get(name, 'the ' + name.partition('.')[0].lower())}{side}"

    def _draw_picture(self) -> None:
        sheet = self._sheet
        if self._texture is None or self._texture[0] != sheet.frame:
            image = np.asarray(cv2.imdecode(np.frombuffer(sheet.picture, np.uint8), cv2.IMREAD_COLOR))
            self._texture = sheet.frame, texture_of(image)
        picture(self._texture[1], self._on_screen(SQUARE * sheet.size))

    def _draw_diagram(self) -> None:
        sheet = self._sheet
        x, y = np.array(DIAGRAM_PLACE) * self._ui
        points = (sheet.template[:, :2] - sheet.template[4, :2]) * DIAGRAM * self._ui + [x, y]
        shapes("TRIS", _box((0, 0), (2 * x, y + 110 * self._ui)), DARK)
        shapes("LINES", points[LINES], GREY)
        dots(points[LANDMARKS], 2, GREY)
        for name in sheet.placed:
            dots(points[None, MARKERS[name]], 2.5, colour_of(name))
        if sheet.next:
            dots(points[None, MARKERS[sheet.next]], 7, WHITE)
        text(f"{len(sheet.placed)} of {len(MARKERS)} markers", x, y + 94 * self._ui, 13, WHITE)

    def _draw_time(self) -> None:
        sheet = self._sheet
        y = BAR * self._ui
        places, frames = self._ends()
        shapes("TRIS", _box((places[0], y - 2), (places[1], y + 2)), GREY)
        now = float(np.interp(sheet.frame, frames, places))
        shapes("TRIS", _box((now - 2, y - 12 * self._ui), (now + 2, y + 12 * self._ui)), WHITE)
        text(f"Video frame {sheet.frame}", places[0] + 50 * self._ui, y - 30 * self._ui, 13, GREY)
        for frame in (frame for frame, own in sheet.clicks.items() if any(own.values())):
            dots(np.array([[np.interp(frame, frames, places), y]]), 7, MIDDLE)
