"""The takes' pictures, as icons."""

import base64
import math
from contextlib import suppress
from functools import cache
from typing import Any

import bpy.utils.previews

from facedef import FaceDefError

from ..common import blobs


@cache
def _icons() -> Any:
    return bpy.utils.previews.new()


def icon_of(entry: Any) -> int:
    name = f"{entry.uid} {entry.digest}" if entry.uid else f"{entry.id_data.session_uid} {entry.name}"
    if name not in _icons():
        icon = _icons().new(name)
        with suppress(FaceDefError):  # a damaged take is reported when it is used
            _paint(icon, entry)
    return _icons()[name].icon_id


def icon_named(name: str, picture: bytes) -> int:
    if name not in _icons():
        _fill(_icons().new(name), picture)
    return _icons()[name].icon_id


def _paint(icon: Any, entry: Any) -> None:
    data = blobs.read(entry.picture, entry.name) if entry.picture else base64.b64decode(entry.thumbnail)
    if not data:  # from before takes had one
        from facedef.formats.facetake import take_from_bytes
        from facedef.takes.showing import drawn_thumbnail

        data = drawn_thumbnail(take_from_bytes(blobs.file_of(entry, entry.name), entry.name)).tobytes()
    _fill(icon, data)


def _fill(icon: Any, data: bytes) -> None:
    """With a square of blue, green and red bytes."""
    import numpy as np

    side = math.isqrt(len(data) // 3)
    pixels = np.ones((side, side, 4), np.float32)
    pixels[..., :3] = np.frombuffer(data, np.uint8).reshape(side, side, 3)[::-1, :, ::-1] / 255
    icon.image_size = icon.icon_size = side, side
    icon.image_pixels_float.foreach_set(pixels.ravel())
    icon.icon_pixels_float.foreach_set(pixels.ravel())


def release() -> None:
    if _icons.cache_info().currsize:
        bpy.utils.previews.remove(_icons())
        _icons.cache_clear()
