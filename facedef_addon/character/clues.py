"""What the artist has left that shows where a face is: keys, bones and colours. As arrays for the worker."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material

from facedef.binding.placement import centre_of_motion
from facedef.common import arkit
from facedef.common.arrays import Floats, Ints
from facedef.controls.names import words

from ..common.arrays import read, transformed
from .body import Body, key_moves
from .controls.assigning import named_keys
from .controls.own_keys import own_controls
from .rest_pose import rest_matrix

LARGEST_PICTURE = 512  # texels along a side
MOST_PIXELS = 2**25  # that are read in all; later materials keep their plain colours
MOST_TRIANGLES = 400_000


def named_moves(body: Body, *prefixes: str) -> Floats:
    """(n, 3) what the keys do whose names stand for some expressions."""
    keys = own_controls(body)
    everything = np.arange(len(body.mesh.vertices))
    chosen = [name for name, mix in named_keys(body)[0].items() if mix[arkit.channels(*prefixes)].any()]
    moves = (body.gather(everything, {item: key_moves(item, key) for item, key in keys[name]}) for name in chosen)
    return sum(moves, np.zeros((len(everything), 3)))


def places(body: Body) -> dict[str, Floats]:
    """`eyes` (2, 3), right and left, and `mouth` (3,), as far as keys show them, or else bones, which `is_guess`."""
    found = [named_moves(body, prefix) for prefix in ("eyeBlinkRight", "eyeBlinkLeft", "jawOpen")]
    right, left, mouth = (centre_of_motion(body.mesh.vertices, moves) if moves.any() else None for moves in found)
    is_guess = right is None or left is None or np.allclose(right, left)
    if is_guess:
        right, left = (_bone(body, {"eye", side}, "head_local") for side in ("right", "left"))
    mouth = _bone(body, {"jaw"}, "tail_local") if mouth is None else mouth
    eyes = {} if right is None or left is None else {"eyes": np.array([right, left])}
    return eyes | ({} if mouth is None else {"mouth": mouth}) | {"is_guess": np.array(is_guess)}


def _bone(body: Body, parts: set[str], end: str) -> Floats | None:
    armature = body.character.armature
    bones = (
        [bone for bone in armature.data.bones if bone.use_deform and parts <= set(words(bone.name))] if armature else []
    )
    bone = min(bones, key=lambda each: len(each.name), default=None)
    return (
        None if bone is None else body.to_world.undo(transformed(rest_matrix(armature), np.array(getattr(bone, end))))
    )


def paint(body: Body) -> dict[str, Any]:
    """The fields of a Paint. None for a character of one colour."""
    materials = list(dict.fromkeys(slot.material for piece in body.pieces for slot in piece.item.material_slots))
    images = [_image(material) for material in materials]
    if (len(materials) < 2 and not any(images)) or len(body.mesh.triangles) > MOST_TRIANGLES:
        return {}
    texels = []
    budget = MOST_PIXELS
    for material, image in (*zip(materials, images, strict=True), (None, None)):
        budget -= (size := image.size[0] * image.size[1] if image else 0)
        texels.append(_texels(image) if size and budget >= 0 else _plain(material))
    starts = np.cumsum([0, *(each.shape[0] * each.shape[1] for each in texels)])
    table = np.array([(start, each.shape[1], each.shape[0]) for start, each in zip(starts, texels, strict=False)])
    pictures = []
    uvs = []
    for piece in body.pieces:
        mesh = piece.item.data
        slots = np.array([*(materials.index(slot.material) for slot in piece.item.material_slots), -1])
        own = read(mesh.loop_triangles, "material_index", 1, np.int32).clip(max=len(slots) - 1)
        loops = read(mesh.loop_triangles, "loops", 3, np.int32)
        corners = (
            read(mesh.uv_layers.active.uv, "vector", 2)[loops]
            if mesh.uv_layers.active
            else np.zeros((len(loops), 3, 2))
        )
        for mirrored in range(1 + (piece.mirror is not None)):
            pictures.append(table[slots[own]])
            uvs.append(corners if np.linalg.det(piece.linear(mirrored)) > 0 else corners[:, ::-1])
    flat = np.concatenate([each.reshape(-1, 4) for each in texels])
    return {"texels": flat, "pictures": np.concatenate(pictures), "uvs": np.nan_to_num(np.concatenate(uvs))}


def _image(material: Material | None) -> bpy.types.Image | None:
    """The picture of its colour: the first in use that is no map of normals or roughness."""
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    used = (node.image for node in nodes if node.type == "TEX_IMAGE" and node.image and node.outputs[0].is_linked)
    return next((image for image in used if not image.colorspace_settings.is_data), None)


def _texels(image: bpy.types.Image) -> Ints:
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    step = -(-max(image.size) // LARGEST_PICTURE)
    small = pixels.reshape(image.size[1], image.size[0], -1)[::step, ::step]
    return _bytes(
        small if small.shape[2] == 4 else np.dstack([small[..., 0]] * 3 + [1 + 0 * small[..., 0]]), image.is_float
    )


def _plain(material: Material | None) -> Ints:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    shader = next((node for node in nodes if node.type == "BSDF_PRINCIPLED"), None)
    colour = shader.inputs["Base Color"].default_value if shader else material.diffuse_color if material else (0.8,) * 4
    return _bytes(np.array([[[*colour[:3], 1]]]), True)


def _bytes(colours: Floats, linear: bool) -> Ints:
    return (255 * colours.clip(0, 1) ** (1 / 2.2 if linear else 1)).astype(np.uint8)
