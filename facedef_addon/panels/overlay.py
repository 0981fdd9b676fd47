"""The markers and their instructions, drawn over the viewport."""

import blf
import bpy

from ..scene.markers import MarkerEditor

LEFT, RIGHT, MIDDLE, WHITE = (1, 0.55, 0.15, 1), (0.3, 0.7, 1, 1), (0.4, 1, 0.4, 1), (1, 1, 1, 1)
FONT = 0


def _text(words: str, x: float, y: float, size: float, colour: tuple[float, ...], align: float = 0.5) -> None:
    blf.size(FONT, size * bpy.context.preferences.system.ui_scale)
    width, height = blf.dimensions(FONT, words)
    blf.position(FONT, x - align * width, y - height / 2, 0)
    blf.color(FONT, *colour)
    blf.draw(FONT, words)


def draw_markers(editor: MarkerEditor) -> None:
    region, scale = bpy.context.region, bpy.context.preferences.system.ui_scale
    blf.enable(FONT, blf.SHADOW)
    blf.shadow(FONT, 6, 0, 0, 0, 1)
    for name, (x, y) in editor.on_screen(region).items():
        colour = {".L": LEFT, ".R": RIGHT}.get(name[-2:], MIDDLE)
        _text("+", x, y - scale, 20, colour)
        if not name.endswith(".R"):
            lift = (
                12 if name.startswith(("Upper", "Brow", "Nose")) else -12 if name.startswith(("Lower", "Chin")) else 0
            )
            side = 0.5 if lift else 1.0 if name.startswith("Inner") else 0.0
            _text(name.removesuffix(".L"), x + (10 - 20 * side) * scale, y + lift * scale, 11, colour, side)
    if editor.next:
        wanted = editor.next.replace(".L", "" if editor.mirror else " on its left").replace(".R", " on its right")
        prompt = f"Click the {wanted.lower()}"
    else:
        prompt = "Drag any marker that is off, then press Enter to bind"
    keys = f"X: mirror is {'on' if editor.mirror else 'off'}      Backspace: take one back      Esc: cancel"
    _text(prompt, region.width / 2, 62 * scale, 19, WHITE)
    _text(keys, region.width / 2, 34 * scale, 12, WHITE)
    blf.disable(FONT, blf.SHADOW)
