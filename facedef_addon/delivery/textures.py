"""Materials whose textures the FBX exporter finds. Each must be a file of its own, linked straight to the shader."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Image, Material, NodeSocket, Object

SIGNATURES = {b"\x89PNG": ".png", b"\xff\xd8\xff": ".jpg"}


def for_fbx(items: list[Object], folder: Path) -> dict[ID, ID]:
    """Give the meshes copies of their materials, with textures in the folder. Gives the copy of each original."""
    copies: dict[ID, ID] = {}
    for materials in (item.data.materials for item in items if item.type == "MESH"):
        for index, material in enumerate(materials):
            if material and material.node_tree:
                if material not in copies:
                    copies[material] = _simplified(material, folder, copies)
                materials[index] = copies[material]
    return copies


def _simplified(material: Material, folder: Path, copies: dict[ID, ID]) -> Material:
    copy = material.copy()
    tree = copy.node_tree
    for node in (node for node in tree.nodes if node.type == "TEX_IMAGE" and node.image):
        if node.image not in copies and (saved := _saved(node.image, folder)):
            copies[node.image] = saved
        node.image = copies.get(node.image, node.image)
    for shader in (node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"):
        if source := _nearest_texture(shader.inputs["Base Color"]):
            tree.links.new(source, shader.inputs["Base Color"])
    return copy


def _nearest_texture(socket: NodeSocket) -> NodeSocket | None:
    """The colour of the first image that feeds it, through whatever tints or mixes that."""
    waiting = [link.from_node for link in socket.links]
    seen = set()
    while waiting:
        node = waiting.pop(0)
        if node.type == "TEX_IMAGE":
            return node.outputs["Color"]
        if node not in seen:
            seen.add(node)
            waiting += [link.from_node for each in node.inputs if each.type == "RGBA" for link in each.links]
    return None


def _saved(image: Image, folder: Path) -> Image | None:
    """None if it has no pixels, as when its file is missing."""
    data = image.packed_file.data if image.packed_file else _file_bytes(image)
    suffix = next((suffix for start, suffix in SIGNATURES.items() if data.startswith(start)), None)
    is_as_stored = suffix and not image.is_dirty
    name = bpy.path.clean_name(Path(image.name).stem)
    path = folder / f"{name}_{len(list(folder.iterdir()))}{suffix if is_as_stored else '.png'}"
    if is_as_stored:
        path.write_bytes(data)
    elif all(image.size):
        _save_pixels(image, path)
    else:
        return None
    copy = bpy.data.images.load(str(path))
    copy.colorspace_settings.name = image.colorspace_settings.name
    return copy


def _file_bytes(image: Image) -> bytes:
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    return path.read_bytes() if image.source == "FILE" and path.is_file() else b""


def _save_pixels(image: Image, path: Path) -> None:
    """Through a new image, since saving the user's own would mark their painting as saved."""
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    plain = bpy.data.images.new(image.name, *image.size, alpha=True, float_buffer=image.is_float)
    plain.colorspace_settings.is_data = image.colorspace_settings.is_data
    plain.pixels.foreach_set(pixels)
    plain.file_format = "PNG"
    plain.save(filepath=str(path))
