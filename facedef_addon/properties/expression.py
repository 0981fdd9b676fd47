"""A row of a character's table of expressions, as it is stored."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from .signals import is_dragged, is_quiet, quietly, table_changed

OVERRIDE = {"LIBRARY_OVERRIDABLE"}


def _changed(name: str) -> Any:
    def update(row: "FaceDefExpression", context: bpy.types.Context) -> None:
        from facedef.common import arkit

        if is_quiet():
            return
        dragged = is_dragged()
        settings = row.id_data.facedef
        with quietly():
            if name == "key":
                row.pose = ""
            elif settings.both_sides and row.name in arkit.INDEX:
                other = settings.expressions.get(arkit.NAMES[arkit.MIRROR[arkit.INDEX[row.name]]])
                if other not in (None, row):
                    setattr(other, name, getattr(row, name))
        table_changed(row.id_data, dragged)

    return update


def _key_names(row: "FaceDefExpression", context: bpy.types.Context, text: str) -> list[str]:
    owner = row.id_data
    near = (
        owner,
        *owner.children_recursive,
        *context.selected_objects,
        *(each for each in context.scene.objects if each.find_armature() == owner),
    )
    keys = filter(None, (item.data.shape_keys for item in near if item.type == "MESH"))
    return list(dict.fromkeys(key.name for each in keys for key in each.key_blocks[1:]))


class FaceDefExpression(bpy.types.PropertyGroup):
    enabled: BoolProperty(
        name="Play",
        description="Whether the character makes this expression",
        default=True,
        update=_changed("enabled"),
        options=set(),
        override=OVERRIDE,
    )
    scale: FloatProperty(
        name="Scale",
        description="How strongly the character makes this expression",
        default=1,
        min=0,
        max=10,
        soft_max=2,
        update=_changed("scale"),
        options=set(),
        override=OVERRIDE,
    )
    key: StringProperty(
        name="Key",
        description="A shape key to play in place of FaceDef's choice",
        search=_key_names,
        search_options={"SORT", "SUGGESTION"},
        update=_changed("key"),
        override=OVERRIDE,
    )
    pose: StringProperty(options={"HIDDEN"}, override=OVERRIDE)  # JSON: values from rest, by the controls' names
    moves: StringProperty(name="Moves", options={"HIDDEN"}, override=OVERRIDE)  # for the panel


class FaceDefOwner(bpy.types.PropertyGroup):
    block: bpy.props.PointerProperty(type=bpy.types.ID, override=OVERRIDE)
