"""A character's binding: making it, keeping it in the .blend, and noticing when it no longer fits."""

import base64
from pathlib import Path

import numpy as np

from facedef import FaceDefError
from facedef.binding.binding import Binding
from facedef.formats.binding import binding_bytes, binding_from_bytes
from facedef.transfer.blendshapes import Blendshapes
from facedef.worker import jobs

from . import clues
from .armature import is_metarig
from .body import Body
from .controls.assigning import named_keys
from .selection import Character

ENOUGH_NAMES = 2  # keys of known names with which a character can perform even if it cannot be bound


def check(character: Character) -> None:
    """Raise what the user must do first, if FaceDef cannot work on the character as it is."""
    armature = character.armature
    if armature and is_metarig(armature):
        rig = getattr(armature.data, "rigify_target_rig", None)
        advice = (
            f"select the generated rig, {rig.name}, instead"
            if rig
            else "press Generate Rig and bind the character to that"
        )
        raise FaceDefError(f"{armature.name} is a Rigify metarig, which is only the plan for a rig; {advice}.")
    for item in [*character.meshes, *filter(None, [armature])]:
        if item.library:
            raise FaceDefError(f"{item.name} is linked from another file; make it a library override or local first.")
        if item.type == "MESH" and item.data.is_editmode:
            raise FaceDefError(f"{item.name} is in Edit Mode; switch to Object Mode first.")


def is_current(body: Body) -> bool:
    return body.character.owner.facedef.fingerprint == body.fingerprint()


def stored(body: Body) -> Binding | None:
    return of(body.character)


def of(character: Character) -> Binding | None:
    """None for a character that performs by its keys' names alone."""
    data = character.owner.facedef.binding
    return binding_from_bytes(base64.b64decode(data), f"The binding of {character.name}") if data else None


def in_words(binding: Binding, quality: str) -> str:
    return f"{quality.capitalize()} fit ({binding.error * 1000:.1f} mm)"


def store(body: Body, binding: Binding | None) -> None:
    settings = body.character.owner.facedef
    settings.binding = base64.b64encode(binding_bytes(binding)).decode("ascii") if binding else ""
    settings.fingerprint = body.fingerprint()
    settings.vertex_count = body.character.vertex_count
    settings.fit = in_words(binding, binding.quality) if binding else ""
    settings.poor = binding is not None and binding.is_poor
    settings.sealed = binding is not None and binding.sealed
    settings.hollow = binding is not None and binding.is_hollow


def write_mesh(body: Body, folder: Path, with_clues: bool = False) -> None:
    """For the worker."""
    more = clues.places(body) | clues.paint(body) if with_clues else {}
    np.savez(folder / "mesh.npz", accessories=body.accessories(), **vars(body.mesh), **more)


def face_of(character: Character) -> jobs.Face:
    return jobs.Face(character.name, {marker.name: list(marker.location) for marker in character.owner.facedef.markers})


def bind_step(body: Body, insist: bool) -> jobs.Bind:
    """Unless we insist, known names can stand in for a face that is not found."""
    face = face_of(body.character)
    named = len(named_keys(body)[0]) >= ENOUGH_NAMES
    return jobs.Bind(face, optional=named and not insist and not face.markers)


def result(folder: Path) -> tuple[Binding, Blendshapes] | tuple[None, None]:
    if not (folder / "binding").exists():
        return None, None
    with np.load(folder / "shapes.npz") as arrays:
        return binding_from_bytes((folder / "binding").read_bytes(), "The binding"), Blendshapes(**arrays)
