"""Performers that live in the .blend file."""

from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Scene

from facedef import FaceDefError
from facedef.common.defaults import PERFORMER_JOB_FILE
from facedef.formats.faceperformer import performer_bytes, performer_from_bytes, save_performer
from facedef.takes.performer import Performer

from ..common import blobs


def store(scene: Scene, performer: Performer, undo: ExitStack) -> str:
    """Add a performer, unless the scene has them already, and choose them. Gives their name in the scene."""
    settings = scene.facedef
    data = performer_bytes(performer)
    entry = next((entry for entry in settings.performers if _in_todays_format(entry) == data), None)
    if entry is None:
        names = (f"{performer.name}.{number:03}" if number else performer.name for number in count())
        name = next(name for name in names if name not in settings.performers)
        entry = settings.performers.add()
        undo.callback(remove, scene, name)
        entry.name = name
        blobs.put(entry, "blob", data)
    undo.callback(setattr, settings, "performer", settings.performer)
    settings.performer = entry.name
    return str(entry.name)


def remove(scene: Scene, name: str) -> None:
    blobs.release(scene.facedef.performers[name], "blob")
    scene.facedef.performers.remove(scene.facedef.performers.find(name))


def upgrade_storage(scene: Scene) -> None:
    for entry in scene.facedef.performers:
        blobs.move(entry, "data", "blob")


def _file_of(entry: Any) -> bytes:
    return blobs.file_of(entry, f"The performer {entry.name}")


def _in_todays_format(entry: Any) -> bytes:
    try:
        return performer_bytes(performer_from_bytes(_file_of(entry), entry.name))
    except FaceDefError:  # a damaged one is no reason to refuse another
        return b""


def load(scene: Scene, name: str) -> Performer:
    if (entry := scene.facedef.performers.get(name)) is None:
        raise FaceDefError(f"This scene has no performer called {name}.")
    return replace(performer_from_bytes(_file_of(entry), f"The performer {name}"), name=name)


def put(scene: Scene, name: str, performer: Performer) -> None:
    blobs.put(scene.facedef.performers[name], "blob", performer_bytes(performer))
    scene.facedef.performers[name].property_unset("data")


def find(scene: Scene, performer: Performer) -> str:
    """The name of the one who has the same rest face, whatever their lessons; empty if there is none."""
    ours = performer.evidence["landmarks"]
    names = (each.name for each in scene.facedef.performers)
    others = ((name, load(scene, name).evidence["landmarks"]) for name in names)
    return next((name for name, own in others if own.shape == ours.shape and np.allclose(own, ours, atol=0.02)), "")


def write_for_job(scene: Scene, name: str, folder: Path) -> Path:
    save_performer(load(scene, name), folder / PERFORMER_JOB_FILE)
    return folder / PERFORMER_JOB_FILE
