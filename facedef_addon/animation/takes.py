"""Takes that live in the .blend file."""

import hashlib
import uuid
from collections import OrderedDict
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

import bpy

from facedef import FaceDefError
from facedef.common.arrays import Image
from facedef.formats.facetake import take_bytes, take_from_bytes
from facedef.takes.pinned_parts import part_of
from facedef.takes.showing import drawn_thumbnail
from facedef.takes.take import Take, detail_summary

from ..common import blobs

Entry = Any  # a FaceDefTake
MOST_DECODED = 4  # whole takes, for those that are being compared, taught or fixed
# By digest, since unpacking takes longer than a slider may.
_decoded: OrderedDict[str, Take] = OrderedDict()
_motions: dict[str, Take] = {}  # of every take that a layer plays


def store(scene: bpy.types.Scene, take: Take, video: str = "", thumbnail: Image | None = None) -> Entry:
    name = free_name(scene, take)
    takes = scene.facedef.takes
    data = take_bytes(take)
    entry = takes.add()
    entry.name = name
    entry.video = video
    entry.uid = uuid.uuid4().hex
    blobs.put(entry, "picture", (drawn_thumbnail(take) if thumbnail is None else thumbnail).tobytes())
    put(entry, take, data)
    list_fixes(entry, take)
    scene.facedef.active_take = len(takes) - 1
    return entry


def list_fixes(entry: Entry, take: Take) -> None:
    entry.pins.clear()
    entry.ignored.clear()
    entry.unrefined = False
    for pin in take.fixes.pins if take.fixes else ():
        stored = entry.pins.add()
        stored.frame = pin.frame
        stored.landmark = pin.landmark
        stored.pixel = (pin.x, pin.y)
        stored.part = part_of(pin.landmark)
    for each in take.fixes.ignored if take.fixes else ():
        stored = entry.ignored.add()
        stored.first = each.first
        stored.last = each.last
        stored.part = each.part
    _forget_defaults(entry)


def _forget_defaults(entry: Entry) -> None:
    """Blender copies each property that is set at every update of the scene."""
    for each in entry.bl_rna.properties:
        value = getattr(entry, each.identifier)
        is_empty_list = each.type == "COLLECTION" and not value
        if is_empty_list or (each.type in ("STRING", "BOOLEAN") and value == each.default):
            entry.property_unset(each.identifier)


def put(entry: Entry, take: Take, data: bytes) -> None:
    blobs.put(entry, "blob", data)
    entry.property_unset("data")
    entry.digest = hashlib.sha256(data).hexdigest()
    entry.duration = take.times[-1]
    entry.summary = f"{take.times[-1]:.1f} s"
    entry.kind = _kind_of(take)
    entry.heard = take.articulation is not None
    if take.sound:
        entry.sound_offset = take.sound.offset
        entry.recording = entry.recording or take.sound.path
    entry.performer = take.performer.name if take.performer else ""
    entry.restless = take.wants_performer
    entry.marked = bool(take.filming and take.filming.marks)
    entry.captured = take.capture is not None
    entry.lessons.clear()
    for lesson in take.fixes.lessons if take.fixes else ():
        row = entry.lessons.add()
        row.frame = lesson.frame
        row.time = take.times[lesson.frame]
        row.parts = ", ".join(lesson.parts)
    entry.details = detail_summary(take) if take.detail else ""


def _kind_of(take: Take) -> str:
    if take.detail or take.filming:
        return "SEQUENCE" if take.detail else "VIDEO"
    if take.sound:
        return "VOICE" if take.geometry else "WEIGHTS_AND_SOUND"
    return "WEIGHTS"


def store_undoably(
    scene: bpy.types.Scene, take: Take, undo: ExitStack, video: str = "", thumbnail: Image | None = None
) -> Entry:
    undo.callback(setattr, scene.facedef, "active_take", scene.facedef.active_take)
    entry = store(scene, take, video, thumbnail)
    undo.callback(remove, scene, len(scene.facedef.takes) - 1)
    return entry


def remove(scene: bpy.types.Scene, index: int) -> None:
    for name in ("blob", "picture"):
        blobs.release(scene.facedef.takes[index], name)
    scene.facedef.takes.remove(index)


def upgrade_storage(scene: bpy.types.Scene) -> None:
    """Earlier releases kept the bytes in string properties."""
    for entry in scene.facedef.takes:
        blobs.move(entry, "data", "blob")
        blobs.move(entry, "thumbnail", "picture")


def file_of(entry: Entry) -> bytes:
    return blobs.file_of(entry, f"The take {entry.name}")


def free_name(scene: bpy.types.Scene, take: Take) -> str:
    stem = take.source if take.detail else Path(take.source).stem
    names = (f"{stem}.{number:03}" if number else stem for number in count())
    return next(name for name in names if name not in scene.facedef.takes)


def find(scene: bpy.types.Scene, name: str = "") -> Entry:
    """A take by its name, or else the highlighted one."""
    entry = scene.facedef.takes.get(name) if name else scene.facedef.highlighted_take()
    if entry is None:
        raise FaceDefError(f"This scene has no take called {name}." if name else "This scene has no takes.")
    if not entry.uid:  # stored before takes had one
        data = file_of(entry)
        put(entry, take_from_bytes(data, f"The take {entry.name}"), data)
        entry.uid = uuid.uuid4().hex
    return entry


def by_uid(scene: bpy.types.Scene, uid: str) -> Entry:
    entry = next((entry for entry in scene.facedef.takes if entry.uid == uid), None)
    if entry is None:
        raise FaceDefError("The take is no longer in this scene.")
    return entry


def write(entry: Entry, path: Path) -> None:
    """For the worker."""
    path.write_bytes(file_of(entry))


def load(entry: Entry) -> Take:
    take = _decoded.get(entry.digest) or take_from_bytes(file_of(entry), f"The take {entry.name}")
    remember(entry, take)
    return take


def motion(entry: Entry) -> Take:
    """Only what the mixer needs, which is kept for as long as a layer plays it."""
    if entry.digest not in _motions:
        scenes = [scene.facedef for scene in bpy.data.scenes]
        played = {layer.take_uid for settings in scenes for layer in settings.layers}
        digests = {each.digest for settings in scenes for each in settings.takes if each.uid in played}
        for digest in _motions.keys() - digests:
            del _motions[digest]
        _motions[entry.digest] = load(entry).motion_only()
    return _motions[entry.digest]


def remember(entry: Entry, take: Take) -> None:
    """Cache the take that an entry's bytes decode to."""
    _decoded[entry.digest] = take
    _decoded.move_to_end(entry.digest)
    if len(_decoded) > MOST_DECODED:
        _decoded.popitem(last=False)
