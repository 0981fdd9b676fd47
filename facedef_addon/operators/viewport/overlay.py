"""Markers, pins and their instructions, drawn over the viewport."""

from functools import cache

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from facedef import FaceDefError
from facedef.common.arrays import Floats, Image
from facedef.common.markers import MARKERS
from facedef.model.builtin import builtin_model
from facedef.takes.showing import fit_colours
from facedef.vision.topology import CONTOUR_EDGES, OUTLINE

from ...character.markers import MarkerEditor
from ...shot import fixes, setup
from ...shot.pins import GRIPS, PinEditor

LEFT = (1, 0.55, 0.15, 1)
RIGHT = (0.3, 0.7, 1, 1)
MIDDLE = (0.4, 1, 0.4, 1)
WHITE = (1, 1, 1, 1)
DARK = (0.05, 0.05, 0.05, 1)
GREY = (0.55, 0.55, 0.55, 1)
FONT = 0
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]])
# From Blender 5, the plain shader takes its texels for sRGB.
LINEAR_IMAGE = "IMAGE_SCENE_LINEAR_TO_REC709_SRGB" if bpy.app.version >= (5, 0) else "IMAGE"
_LINEAR = ((np.arange(256) / 255) ** 2.2).astype(np.float32)
_LINES = np.r_[CONTOUR_EDGES, np.c_[OUTLINE, np.roll(OUTLINE, 1)]]


def text(words: str, x: float, y: float, size: float, colour: tuple[float, ...], align: float = 0.5) -> None:
    blf.size(FONT, size * bpy.context.preferences.system.ui_scale)
    width, height = blf.dimensions(FONT, words)
    blf.position(FONT, x - align * width, y - height / 2, 0)
    blf.color(FONT, *colour)
    blf.draw(FONT, words)


def colour_of(marker: str) -> tuple[float, ...]:
    return {".L": LEFT, ".R": RIGHT}.get(marker[-2:], MIDDLE)


@cache
def _flat_face() -> Floats:
    """(478, 2) the template's landmarks from the front, about their middle."""
    places = builtin_model().landmarks.sample(builtin_model().template.vertices)[:, :2]
    return places - places.mean(axis=0)


def _diagram(wanted: str, placed: set[str], middle: Floats, pixels_a_metre: float) -> None:
    places = _flat_face() * pixels_a_metre + middle
    shapes("TRIS", (SQUARE - 0.5) * [0.19, 0.21] * pixels_a_metre + middle, DARK)
    shapes("LINES", places[_LINES], GREY)
    dots(places[[MARKERS[name] for name in placed]], 2.5, WHITE)
    dots(places[[MARKERS[wanted]]], 7, colour_of(wanted))


def draw_markers(editor: MarkerEditor) -> None:
    region = bpy.context.region
    scale = bpy.context.preferences.system.ui_scale
    blf.enable(FONT, blf.SHADOW)
    blf.shadow(FONT, 6, 0, 0, 0, 1)
    for name, (x, y) in editor.on_screen(region).items():
        colour = colour_of(name)
        text("+", x, y - scale, 20, colour)
        if not name.endswith(".R"):
            lift = (
                12 if name.startswith(("Upper", "Brow", "Nose")) else -12 if name.startswith(("Lower", "Chin")) else 0
            )
            side = 0.5 if lift else 1.0 if name.startswith("Inner") else 0.0
            text(name.removesuffix(".L"), x + (10 - 20 * side) * scale, y + lift * scale, 11, colour, side)
    if editor.next:
        wanted = editor.next.replace(".L", "" if editor.mirror else " on its left").replace(".R", " on its right")
        prompt = f"Click the {wanted.lower()} ({len(editor.places)} of {len(MARKERS)} placed)"
        _diagram(editor.next, set(editor.places), np.array([150, 120]) * scale, 900 * scale)
    else:
        prompt = "Drag any marker that is off, then press Enter to bind"
    keys = f"X: mirror is {'on' if editor.mirror else 'off'}      Ctrl+Z: undo      Esc: cancel"
    text(prompt, region.width / 2, 62 * scale, 19, WHITE)
    text(keys, region.width / 2, 34 * scale, 12, WHITE)
    blf.disable(FONT, blf.SHADOW)


def on_screen(region: bpy.types.Region, points: Floats) -> Floats:
    """(p, 2) for points of the world."""
    clipped = np.c_[points, np.ones(len(points))] @ np.array(region.data.perspective_matrix).T
    return (clipped[:, :2] / clipped[:, 3:].clip(1e-9) + 1) / 2 * [region.width, region.height]


def shapes(kind: str, pixels: Floats, colour: tuple[float, ...]) -> None:
    if not pixels.size:
        return
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", colour)
    batch_for_shader(shader, kind, {"pos": pixels.reshape(-1, 2).tolist()}).draw(shader)


def texture_of(image: Image) -> gpu.types.GPUTexture:
    """Of rows of blue, green and red bytes. Its texels are linear, and its first row is the picture's top."""
    pixels = np.ones((*image.shape[:2], 4), np.float32)
    pixels[..., :3] = _LINEAR[image[..., ::-1]]
    data = gpu.types.Buffer("FLOAT", pixels.size, pixels.ravel())
    return gpu.types.GPUTexture(image.shape[1::-1], format="RGBA16F", data=data)


def picture(texture: gpu.types.GPUTexture, corners: Floats) -> None:
    """`corners` are the pixels of the picture's SQUARE, from its top left."""
    shader = gpu.shader.from_builtin(LINEAR_IMAGE)
    shader.uniform_sampler("image", texture)
    batch_for_shader(shader, "TRIS", {"pos": corners.tolist(), "texCoord": SQUARE.tolist()}).draw(shader)


def dots(pixels: Floats, radius: float, colour: tuple[float, ...]) -> None:
    """As triangles, since not every graphics driver draws wide points."""
    diamond = np.array([[-1, 0], [0, 1], [1, 0], [-1, 0], [0, -1], [1, 0]]) * radius
    shapes("TRIS", pixels[:, None] + diamond * bpy.context.preferences.system.ui_scale, colour)


def draw_pins(editor: PinEditor, region: bpy.types.Region) -> None:
    scene = bpy.context.scene
    scale = bpy.context.preferences.system.ui_scale
    if scene.facedef.shot.camera is None or region != bpy.context.region:
        return
    try:
        fitted, places, pinned = fixes.handles(scene, editor.dragged)
    except FaceDefError:
        return
    fitted = on_screen(region, fitted)
    places = on_screen(region, places)
    colour = (*fit_colours(setup.current(scene)[1].confidence[fixes.current_frame(scene)]), 1)
    shapes("LINES", fitted[CONTOUR_EDGES], colour)
    dots(fitted[GRIPS], 2, colour)
    if pinned:
        shapes("LINES", np.stack([fitted[pinned], places[pinned]], axis=1), LEFT)
        dots(places[pinned], 6, LEFT)
    blf.enable(FONT, blf.SHADOW)
    blf.shadow(FONT, 6, 0, 0, 0, 1)
    text("Drag a point to where it belongs", region.width / 2, 62 * scale, 19, WHITE)
    keys = "Wheel: zoom    Arrows: frame    X: remove    Ctrl+Z: undo    Enter: done"
    text(keys, region.width / 2, 34 * scale, 12, WHITE)
    blf.disable(FONT, blf.SHADOW)
