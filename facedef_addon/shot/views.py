"""Two 3D views side by side: a new one on the footage, and the user's own on the character.

Undo does not reach a screen's layout, so what the user's view was like is kept on the screen.
"""

import json
import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import bpy
from bpy.types import Area, Object, Screen, Window

from facedef import FaceDefError

STATE = "facedef_views"  # JSON: the two areas' indices, and the settings that the user's had
ON_CHARACTER = {"use_local_camera": True, "lock_camera": False, "show_gizmo": False, "show_region_toolbar": False}
HIDDEN = dict.fromkeys(("show_region_ui", "show_region_tool_header", "show_region_header"), False) | {
    f"overlay.show_{name}": False for name in ("floor", "axis_x", "axis_y", "text", "cursor", "relationship_lines")
}
CONTOURS = {"overlay.show_overlays": True, "shading.type": "SOLID", "shading.wireframe_color_type": "OBJECT"}
VIEW = "location", "rotation", "distance", "camera_zoom", "camera_offset", "perspective"
KEPT = *ON_CHARACTER, "overlay.show_overlays", "shading.color_type", *(f"region_3d.view_{name}" for name in VIEW)


def _holder(area: Area, path: str) -> tuple[Any, str]:
    *parents, name = path.split(".")
    return reduce(getattr, parents, area.spaces.active), name


def _set(area: Area, settings: dict[str, Any]) -> None:
    for path, value in settings.items():
        if getattr(*(place := _holder(area, path))) != value:
            setattr(*place, value)


def _area(screen: Screen | None, role: str) -> Area | None:
    """None if the user has closed it, or put it to another use."""
    if screen is None or STATE not in screen:
        return None
    index = json.loads(screen[STATE])[role]
    area = screen.areas[index] if index < len(screen.areas) else None
    return area if area and area.type == "VIEW_3D" and area.spaces.active.use_local_camera else None


def footage_area(screen: Screen | None) -> Area | None:
    return _area(screen, "footage")


def character_area(screen: Screen | None) -> Area | None:
    return _area(screen, "character")


def camera_view(
    region: Sequence[float], free: float, fit: str, side: float, window: Sequence[float]
) -> tuple[float, list[float]]:
    """The zoom and the offset at which a region's `free` width, from its left, shows a window of the camera's picture.

    The window is its middle, right and up from the picture's, and its size. `side` is that of the sensor that `fit`
    names, in the same units.
    """
    x, y, width, height = window
    pixels = min(free / width, region[1] / height)
    factor = min(max(pixels * side / region[fit == "VERTICAL"], 0.17), 44.9)  # Blender's limits
    pixels = factor * region[fit == "VERTICAL"] / side
    shift = x * pixels + (region[0] - free) / 2, y * pixels
    return 50 * (2 * math.sqrt(factor) - math.sqrt(2)), [shift[axis] / (2 * factor * region[axis]) for axis in (0, 1)]


def _look(area: Area, camera: Object, size: Sequence[float], free: float, side: float, window: Sequence[float]) -> None:
    space = area.spaces.active
    space.camera = camera
    space.region_3d.view_perspective = "CAMERA"
    view = camera_view(size, free, camera.data.sensor_fit, side, window)
    space.region_3d.view_camera_zoom, space.region_3d.view_camera_offset = view


def show(
    window: Window, area: Area, footage: tuple[Object, float, Sequence[float]], portrait: Object | None, shape: float
) -> None:
    """`footage` is the shot's camera with a side and a window for `camera_view`. The portrait's frame has a `shape`."""
    screen = window.screen
    own = character_area(screen)
    new = footage_area(screen)
    if own and new:
        left = new.width
        right = own.width
    else:  # areas keep their old sizes until they are drawn
        close(window)
        whole = area.width
        left = min((whole - _sidebar(area)) / 2, 0.49 * whole)  # below one half, the new area is the left one
        own, new = _split(window, area, left / whole)
        right = whole - left
    _set(new, ON_CHARACTER | HIDDEN | CONTOURS)
    _look(new, footage[0], (left, own.height), left, *footage[1:])
    if portrait:
        _set(own, ON_CHARACTER | {"overlay.show_overlays": False})
        if own.spaces.active.shading.color_type == "MATERIAL":
            own.spaces.active.shading.color_type = "TEXTURE"
        _look(own, portrait, (right, own.height), right - _sidebar(own), 1, (0, 0, shape, 1))
    own.spaces.active.use_local_camera = True  # by which it is known


def _sidebar(area: Area) -> int:
    return sum(region.width for region in area.regions if region.type == "UI")


def _split(window: Window, area: Area, share: float) -> tuple[Area, Area]:
    screen = window.screen
    values = {path: getattr(*_holder(area, path)) for path in KEPT}
    before = {path: value if isinstance(value, str | float | int) else list(value) for path, value in values.items()}
    count = len(screen.areas)
    if screen.show_fullscreen:
        raise FaceDefError("A maximised view cannot be split; press Ctrl+Space first.")
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.screen.area_split(direction="VERTICAL", factor=share)
    if len(screen.areas) == count:
        raise FaceDefError("The 3D view is too narrow to be split; make it wider.")
    indices = {"footage": len(screen.areas) - 1, "character": screen.areas[:].index(area)}
    screen[STATE] = json.dumps(indices | {"before": before})
    return area, screen.areas[-1]


def close(window: Window) -> None:
    """Give the user's view back as it was."""
    screen = window.screen
    if STATE not in screen:
        return
    own = character_area(screen)
    new = footage_area(screen)
    state = json.loads(screen[STATE])
    del screen[STATE]
    if own:
        own.spaces.active.camera = window.scene.camera
        _set(own, state["before"])
    if new and own:
        with bpy.context.temp_override(window=window, area=new):
            bpy.ops.screen.area_close()
    elif new:  # the user has closed their own, so this one takes its place
        _set(new, dict.fromkeys(HIDDEN, True) | state["before"])
