"""Bytes in the .blend that cost nothing until they are read.

Blender copies a scene's strings at every update, and compares them at every undo step. Geometry's attributes are shared
instead. So bytes live in hidden hair curves without an object, which unlike a mesh no clean-up script looks at. They
never change: other bytes get another block. The pointer to it saves it, appends it with its scene, and keeps it from
being purged.
"""

import base64
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Curves

from facedef import FaceDefError

NAME = ".FaceDef Data"  # lists hide a name that begins with a dot
SIZE = "facedef_bytes"
COLUMNS = 8  # attributes of two integers each, beside which a point's own position wastes little
COLUMN_BYTES = 8


def put(holder: Any, name: str, data: bytes) -> None:
    """Into a pointer property."""
    import numpy as np

    rows = len(data) // (COLUMNS * COLUMN_BYTES) + 1
    columns = np.frombuffer(data.ljust(rows * COLUMNS * COLUMN_BYTES, b"\0"), "<i4").reshape(COLUMNS, -1)
    block = bpy.data.hair_curves.new(NAME)
    block[SIZE] = str(len(data))  # an integer property ends at 2 GB
    block.add_curves([rows])
    for number, column in enumerate(columns):
        block.attributes.new(f"bytes {number}", "INT32_2D", "POINT").data.foreach_set("value", column)
    release(holder, name)
    setattr(holder, name, block)


def read(block: Curves | None, title: str) -> bytes:
    """`title` names the contents in an error."""
    import numpy as np

    names = [f"bytes {number}" for number in range(COLUMNS)]
    if block is None or SIZE not in block or any(name not in block.attributes for name in names):
        raise FaceDefError(
            f"{title} has lost its data, since the data-block '{NAME}' was deleted or changed; make it again."
        )
    columns = np.empty((COLUMNS, 2 * len(block.points)), "<i4")
    for name, column in zip(names, columns, strict=True):
        block.attributes[name].data.foreach_get("value", column)
    return columns.ravel().view(np.uint8)[: int(block[SIZE])].tobytes()


def file_of(entry: Any, title: str) -> bytes:
    """Of a take or a performer."""
    return base64.b64decode(entry.data) if entry.data else read(entry.blob, title)


def move(holder: Any, string: str, name: str) -> None:
    """From a string property in base 64, as earlier releases kept bytes, into a pointer property."""
    if text := getattr(holder, string):
        with suppress(ValueError):  # a damaged one is reported when it is used
            put(holder, name, base64.b64decode(text))
            holder.property_unset(string)


def release(holder: Any, name: str) -> None:
    """Empty a pointer property. Its bytes stay if a copy of the scene has them too."""
    if (block := getattr(holder, name)) is not None:
        setattr(holder, name, None)
        if not block.users:
            bpy.data.hair_curves.remove(block)
