"""Takes that live in the .blend file."""

import base64
import uuid
from pathlib import Path
from typing import Any

import bpy

from facedef.take import Take, take_bytes


def store(scene: bpy.types.Scene, take: Take, video: str = "") -> Any:
    entry = scene.facedef.takes.add()
    entry.name, entry.video, entry.identifier = Path(take.source).stem, video, uuid.uuid4().hex
    entry.summary = f"{take.times[-1]:.1f} s"
    entry.data = base64.b64encode(take_bytes(take)).decode("ascii")
    scene.facedef.active_take = len(scene.facedef.takes) - 1
    return entry
