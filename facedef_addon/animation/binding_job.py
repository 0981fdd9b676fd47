"""What a character lacks for some takes: the worker's job for that, and bringing its results into the scene."""

import base64
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import bpy

from facedef import FaceDefError
from facedef.common.progress import Steps, completed
from facedef.formats.transferred import Transferred
from facedef.geometry.mesh import Mesh
from facedef.transfer.same_topology import fits_by_index, is_same_face
from facedef.worker import jobs

from ..character import bindings
from ..character.body import Body, read_body
from ..character.builtin import eyes
from ..character.controls import take_keys
from ..character.naming import renames
from ..character.selection import Character
from . import layers, takes
from .baking import Baker

NEW_TAKE = "take"  # the worker's file for the take that it makes


@dataclass(frozen=True, eq=False)
class RequiredShapes:
    """Shapes that a character must get as keys."""

    rest: Mesh  # of the face that they belong to
    file: str = NEW_TAKE  # in the job's folder
    uid: str = ""  # of a take that is in the scene already
    mirror: bool = False
    source: jobs.Face | None = None  # in the scene, if they are not a take's
    steady: bool = False  # whether head motion is taken out of that source's shapes


def required_shapes(entry: takes.Entry, drive: str, mirror: bool = False) -> RequiredShapes | None:
    take = takes.load(entry)
    return (
        RequiredShapes(take.detail.rest, entry.uid, entry.uid, mirror)
        if take.detail and layers.in_detail(take, drive)
        else None
    )


def required_by_layers(scene: bpy.types.Scene, character: Character, drive: str) -> list[RequiredShapes | None]:
    playing = layers.playing(scene, character.owner)
    return [required_shapes(takes.by_uid(scene, layer.take_uid), drive, layer.mirror) for layer in playing]


def _twin(body: Body, need: RequiredShapes) -> list[int] | None:
    """The range of the body's vertices that match the need's one by one: all, or the very mesh that it was made on."""
    if need.mirror:
        return None
    if fits_by_index(need.rest, body.mesh):
        return [0, len(body.mesh.vertices)]
    for piece in (piece for piece in body.pieces if piece.count == len(need.rest.vertices)):
        if is_same_face(need.rest.vertices, body.mesh.vertices[piece.start : piece.start + piece.count]):
            return [piece.start, piece.start + piece.count]
    return None


class BindingJob:
    """Until it is prepared it holds none of Blender's data, so it may outlive an undo."""

    def __init__(
        self, character: Character, drive: str, needs: list[RequiredShapes | None], rebind: bool, folder: Path
    ) -> None:
        """`needs` has an item for each take that is to play: None if it plays through the 52 expressions."""
        bindings.check(character)
        eyes.give_copies_their_own(character.meshes)
        renames.follow(character)
        body = read_body(character)
        settings = character.owner.facedef
        self._drive = drive
        self._fingerprint = body.fingerprint()
        self._needs_rigging = None in needs
        made = {
            name for name, each in take_keys.key_sets(character.owner).items() if each.fingerprint == self._fingerprint
        }
        labelled = {take_keys.label(need.uid, need.mirror): need for need in needs if need}
        self.missing = [need for name, need in labelled.items() if name not in made]
        shapes = [
            jobs.Shapes(need.file, need.mirror, _twin(body, need), need.source, need.steady) for need in self.missing
        ]
        by_correspondence = any(each.twin is None for each in shapes)
        # Otherwise the keys' names will do, if no face is found.
        needs_face = rebind or by_correspondence or (self._needs_rigging and drive not in {"AUTO", "KEYS"})
        is_bound = settings.fingerprint == self._fingerprint and (settings.binding or not needs_face)
        self.job: jobs.Job = [jobs.Transfer(shapes)] if shapes else []
        self._binds = rebind or ((self._needs_rigging or by_correspondence) and not is_bound)
        if self._binds:
            self.job.append(bindings.bind_step(body, needs_face))
        elif by_correspondence:
            (folder / "binding").write_bytes(base64.b64decode(settings.binding))
        if self.job:
            bindings.write_mesh(body, folder, self._binds and not settings.markers)
        for need in (need for need in self.missing if need.uid):
            takes.write(takes.by_uid(bpy.context.scene, need.uid), folder / need.file)
        self._baker: Baker | None = None

    def body(self, character: Character) -> Body:
        body = read_body(character)
        if self.job and body.fingerprint() != self._fingerprint:
            raise FaceDefError(f"{character.name} was changed while FaceDef was working; try again.")
        return body

    def prepare(self, character: Character, folder: Path, undo: ExitStack) -> Steps[None]:
        """Give the character the worker's binding, and measure its rig. Once is enough."""
        if self._baker is None:
            body = self.body(character)
            settings = character.owner.facedef
            undo.callback(setattr, settings, "drive", settings.drive)
            settings.drive = self._drive
            self._baker = Baker(
                body, undo, bindings.result(folder) if self._binds else None, self._needs_rigging, wait=False
            )
            yield from self._baker.preparation

    def finish(
        self, scene: bpy.types.Scene, character: Character, folder: Path, undo: ExitStack, new_uid: str
    ) -> Baker:
        completed(self.prepare(character, folder, undo))
        assert self._baker is not None
        baker = self._baker
        body = self._baker.body
        for number, need in enumerate(self.missing):
            if uid := need.uid or new_uid:
                entry = takes.by_uid(scene, uid)
                transferred = Transferred.load(folder / f"transferred{number}.npz")
                label = take_keys.label(uid, need.mirror)
                baker.notes += take_keys.add(body, label, entry.name, takes.load(entry), transferred, undo)
        return baker
