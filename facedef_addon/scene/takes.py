"""Takes that live in the .blend file."""

import base64
from itertools import count
from pathlib import Path

import bpy

from facedef import FaceDefError
from facedef.take import Take, take_bytes, take_from_bytes


def store(scene: bpy.types.Scene, take: Take, video: str = "") -> None:
    name, takes = free_name(scene, take), scene.facedef.takes
    entry = takes.add()
    entry.name, entry.video, entry.summary = name, video, f"{take.times[-1]:.1f} s"
    entry.data = base64.b64encode(take_bytes(take)).decode("ascii")
    scene.facedef.active_take = len(takes) - 1


def free_name(scene: bpy.types.Scene, take: Take) -> str:
    stem = Path(take.source).stem
    names = (f"{stem}.{number:03}" if number else stem for number in count())
    return next(name for name in names if name not in scene.facedef.takes)


def load(scene: bpy.types.Scene, name: str = "") -> tuple[str, Take]:
    """A take by its name, or else the highlighted one."""
    takes = scene.facedef.takes
    entry = takes.get(name) if name else takes[min(scene.facedef.active_take, len(takes) - 1)]
    if entry is None:
        raise FaceDefError(f"This scene has no take called {name}.")
    return entry.name, take_from_bytes(base64.b64decode(entry.data), f"The take {entry.name}")
