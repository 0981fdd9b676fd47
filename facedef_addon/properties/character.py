"""A character's settings and binding, as they are stored."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from .expression import FaceDefExpression, FaceDefOwner
from .signals import is_dragged, layer_changed

# Files store the numbers, so they never change.
DRIVES = (
    ("AUTO", "Automatic", "The character's own keys and bones, and new keys if those cannot make a face", 0),
    ("NEW", "New Keys", "The 52 ARKit shape keys, made for this character", 1),
    ("EIGEN", "New Eigen-Blendshapes", "The model's own principal shapes, made for this character", 2),
    ("KEYS", "Its Shape Keys", "The keys that it has, whatever their names, with any jaw and eye bones", 3),
    ("BONES", "Its Bones", "The controls of its face rig", 4),
)


def _drive_changed(settings: "FaceDefCharacter", context: bpy.types.Context) -> None:
    """For a script it waits for the next operator, and the panel says so."""
    if is_dragged() and (own := context.scene.facedef.layers_of(settings.id_data)):
        layer_changed(own[0], "", False)


def _keys_changed(settings: "FaceDefCharacter", context: bpy.types.Context) -> None:
    dragged = is_dragged()
    if own := context.scene.facedef.layers_of(settings.id_data):
        layer_changed(own[0], "", dragged)


def _artists(name: str, description: str) -> Any:
    return FloatProperty(
        name=name,
        description=description,
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
        update=_keys_changed,
    )


def _stored(kind: Any) -> Any:
    return kind(options={"HIDDEN"}, override={"LIBRARY_OVERRIDABLE"})


class FaceDefMarker(bpy.types.PropertyGroup):
    location: FloatVectorProperty(description="From the character's origin, along its axes, in the scene's units")


class FaceDefCharacter(bpy.types.PropertyGroup):
    """On the character's armature, or else its top object."""

    drive: EnumProperty(
        name="Drive",
        description="What moves the face",
        items=DRIVES,
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
        update=_drive_changed,
    )
    vertex_group: StringProperty(
        name="Limit To", description="A vertex group that limits new keys, on meshes that have it"
    )
    markers: CollectionProperty(type=FaceDefMarker, override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"})
    expressions: CollectionProperty(type=FaceDefExpression, override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"})
    active_expression: IntProperty(name="Expression", min=0, options=set(), override={"LIBRARY_OVERRIDABLE"})
    both_sides: BoolProperty(
        name="Both Sides",
        description="Scale or switch left and right together",
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
    )
    visemes: _artists(
        "Its Speech Shapes", "How far speech plays the character's own visemes, in place of the expressions"
    )
    emotion: _artists("Its Emotions", "How far the character's own joy, anger, sorrow and surprise play")
    reduce_keys: BoolProperty(
        name="Reduce Keys",
        description="Keep its animation as a few Bézier keys, which are easy to edit. Sliders and edits go on working",
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
        update=_keys_changed,
    )
    tolerance: FloatProperty(
        name="Tolerance, mm",
        description="How far the face may then be off, in millimetres at life size",
        default=1,
        min=0.05,
        max=20,
        soft_max=3,
        precision=1,
        options=set(),
        override={"LIBRARY_OVERRIDABLE"},
        update=_keys_changed,
    )
    handles: PointerProperty(type=bpy.types.Object, options={"HIDDEN"}, override={"LIBRARY_OVERRIDABLE"})
    handles_of: PointerProperty(type=bpy.types.Object, options={"HIDDEN"})  # on their armature: the character
    turns_eyes: _stored(BoolProperty)  # on the built-in head's armature, which is a part of that head
    offsets: _stored(StringProperty)  # JSON, for the panel: each control that has any, with its frames
    keyed_rate: _stored(FloatProperty)  # the frame rate for which its curves were written
    keyed_takes: _stored(StringProperty)  # the uids of the takes that they play
    plan: _stored(StringProperty)  # JSON: the controls' values in each expression
    others: CollectionProperty(
        type=FaceDefOwner, override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"}
    )  # whose controls it has used
    binding: _stored(StringProperty)  # in base 64; empty if the character performs by its keys' names alone
    fingerprint: _stored(StringProperty)  # of the meshes that the binding is for
    measured: _stored(StringProperty)  # the bones' values for each expression, from the first release
    measured_for: _stored(StringProperty)
    rigged_as: _stored(StringProperty)  # the drive for which keys were made and bones measured
    take_keys: _stored(StringProperty)  # the keys that it has for each sequence's own shapes
    mixed: _stored(StringProperty)  # a digest of the layers, as its animation last showed them
    mix_note: _stored(StringProperty)  # why the animation does not follow the sliders
    remark: _stored(StringProperty)  # what of it does not play, though it follows them
    roster: _stored(StringProperty)  # JSON: its keys and bones, so that renames can be followed
    # What the panel shows, kept here so that drawing it needs no mesh.
    vertex_count: _stored(IntProperty)
    fit: _stored(StringProperty)
    poor: _stored(BoolProperty)
    sealed: _stored(BoolProperty)
    hollow: _stored(BoolProperty)
    ways: _stored(StringProperty)
    notes: _stored(StringProperty)
