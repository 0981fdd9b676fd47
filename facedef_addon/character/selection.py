"""Which objects make up the selected character. Light enough for a panel to call as it draws."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Vector

FEWEST_VERTICES = 40


@dataclass(frozen=True)
class Character:
    meshes: list[Object]
    armature: Object | None
    roots: list[Object]  # the objects that carry all the others

    @property
    def owner(self) -> Object:
        """The object that holds FaceDef's settings for the character."""
        return self.armature or self.roots[0]

    @property
    def name(self) -> str:
        return self.owner.name

    @property
    def handles(self) -> Object | None:
        """The armature of its face controls. A copy of a character points at the original's, which are not its own."""
        rig = self.owner.facedef.handles
        return rig if rig and rig.facedef.handles_of == self.owner else None

    @property
    def is_faceless(self) -> bool:
        """Too plain to be a face, as the default cube is. That is known without any search."""
        plain = not any(item.data.shape_keys or item.modifiers for item in self.meshes)
        return plain and self.armature is None and self.vertex_count < FEWEST_VERTICES

    @property
    def animated(self) -> list[bpy.types.ID]:
        """All that FaceDef may key for it."""
        return list(dict.fromkeys([self.owner, *self.roots, *self.face_first]))

    @property
    def face_first(self) -> list[bpy.types.ID]:
        """The same, with those in front that move the face rather than the head."""
        keys = [item.data.shape_keys for item in self.meshes if item.data.shape_keys]
        others = filter(None, (each.block for each in self.owner.facedef.others))
        return list(dict.fromkeys([*keys, *others, self.owner, *self.roots]))

    def has(self, item: Object) -> bool:
        return item == self.armature or item in self.meshes or item == self.owner.parent

    @property
    def vertex_count(self) -> int:
        return sum(len(item.data.vertices) for item in self.meshes)


def _armature_of(item: Object) -> Object | None:
    rigs = [item] if item.type == "ARMATURE" else [each.object for each in item.modifiers if each.type == "ARMATURE"]
    own = next((rig for rig in rigs if rig and not rig.facedef.turns_eyes), None)
    return own or (_armature_of(item.parent) if item.parent else None)


def head_of_eyes(item: Object) -> Object | None:
    """For the armature of a built-in head's eyes, that head."""
    targets = (each.target for each in item.constraints if each.type == "COPY_TRANSFORMS")
    return next(targets, None) if item.facedef.turns_eyes else None


def _top_mesh(item: Object) -> Object:
    return _top_mesh(item.parent) if item.parent and item.parent.type == "MESH" else item


def _is_within(item: Object, host: Object) -> bool:
    """Whether its middle is in the other's box, and it is the smaller."""
    middle = (
        host.matrix_world.inverted_safe() @ item.matrix_world @ Vector(item.bound_box[0]).lerp(item.bound_box[6], 0.5)
    )
    is_inside = all(
        low <= own <= high for low, own, high in zip(host.bound_box[0], middle, host.bound_box[6], strict=True)
    )
    return is_inside and item.dimensions.length < host.dimensions.length


def _with_siblings(item: Object) -> list[Object]:
    """Skin, eyes and teeth often hang side by side under empties. The parts of a head are those that lie in it."""
    top = item
    while top.parent and top.parent.type == "EMPTY":
        top = top.parent
    if top == item or item.type != "MESH":
        return [item]
    meshes = [each for each in top.children_recursive if each.type == "MESH" and not _armature_of(each)]
    host = next((each for each in meshes if each.data.shape_keys and _is_within(item, each)), item)
    return [item, host, *(each for each in meshes if _is_within(each, host))]


def character_of(objects: list[Object], scene: bpy.types.Scene) -> Character | None:
    """The character that the objects belong to: their armature's meshes, or else they and their families."""
    objects = [item.facedef.handles_of or head_of_eyes(item) or item for item in objects]
    chosen = [_top_mesh(item) for item in objects if item.type in {"MESH", "ARMATURE", "EMPTY"}]
    chosen = [each for item in chosen for each in _with_siblings(item)]
    family = {member for item in chosen for member in (item, *item.children_recursive)}
    family = {member for member in family if member.type != "ARMATURE" or not member.facedef.handles_of}
    armature = next(filter(None, map(_armature_of, [*chosen, *sorted(family, key=lambda item: item.name)])), None)
    if armature:
        family |= {item for item in scene.objects if item.type == "MESH" and _armature_of(item) == armature}
    widgets = {bone.custom_shape for bone in armature.pose.bones} if armature and armature.pose else set()
    meshes = [item for item in family - widgets if item.type == "MESH" and item.name in scene.objects]
    if not meshes and not armature:
        return None
    meshes.sort(key=lambda item: (-len(item.data.vertices), item.name))
    members = [*([armature] if armature else []), *meshes]
    carried = {child for item in members for child in item.children_recursive}
    return Character(meshes, armature, [item for item in members if item not in carried])


def selected_character(context: bpy.types.Context) -> Character | None:
    layer = context.view_layer
    active_first = sorted(layer.objects.selected, key=lambda item: item != layer.objects.active)
    return character_of(active_first, context.scene)


def active_layer(context: bpy.types.Context) -> Any:
    """The selected character's highlighted layer, or else its last line. None if it has none."""
    settings = context.scene.facedef
    character = selected_character(context)
    own = {i: layer for i, layer in enumerate(settings.layers) if character and layer.character == character.owner}
    lines = [index for index, layer in own.items() if not layer.is_background]
    return own.get(settings.active_layer, own[max(lines or own)]) if own else None
