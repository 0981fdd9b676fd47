"""What FaceDef stores in a .blend file."""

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

from .layer_properties import FaceDefLayer
from .shot_properties import FaceDefPin, FaceDefRange, FaceDefShot

# Files store the numbers, so they never change.
DRIVES = (
    ("AUTO", "Automatic", "The character's own keys and bones, and new keys if those cannot make a face", 0),
    ("NEW", "New Keys", "The 52 ARKit shape keys, made for this character", 1),
    ("EIGEN", "New Eigen-Shapes", "The model's own principal shapes, made for this character", 2),
    ("KEYS", "Its Shape Keys", "The keys that it has, whatever their names, with any jaw and eye bones", 3),
    ("BONES", "Its Bones", "The controls of its face rig", 4),
)

RELATIVE = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()  # paths may begin with //


def _stored(kind: Any) -> Any:
    return kind(options={"HIDDEN"}, override={"LIBRARY_OVERRIDABLE"})


class FaceDefTake(bpy.types.PropertyGroup):
    """A take inside the .blend, so that the file can be moved without the video."""

    data: StringProperty(description="The .facetake file, in base 64", options={"HIDDEN"})
    summary: StringProperty(options={"HIDDEN"})
    video: StringProperty(
        name="Video", description="The clip that the take was tracked from", subtype="FILE_PATH", options=RELATIVE
    )
    uid: StringProperty(description="What layers know the take by, whatever its name", options={"HIDDEN"})
    digest: StringProperty(description="Changes with the data", options={"HIDDEN"})
    kind: StringProperty(description="VIDEO, SEQUENCE or WEIGHTS", default="VIDEO", options={"HIDDEN"})
    details: StringProperty(options={"HIDDEN"})
    pins: CollectionProperty(type=FaceDefPin)
    ignored: CollectionProperty(type=FaceDefRange)
    unrefined: BoolProperty(description="The pins have changed since the data did", options={"HIDDEN"})
    train: BoolProperty(name="Train", description="Learn from this take", default=True, options=set())


class FaceDefScene(bpy.types.PropertyGroup):
    takes: CollectionProperty(type=FaceDefTake)
    active_take: IntProperty(name="Take", min=0, options=set())
    # On the scene, so that keyframes on their sliders do not land in the character's own action.
    layers: CollectionProperty(type=FaceDefLayer)
    active_layer: IntProperty(name="Layer", min=0, options=set())
    shot: PointerProperty(type=FaceDefShot)
    source: PointerProperty(
        name="Source",
        description="The face to retarget from",
        type=bpy.types.Object,
        poll=lambda _, item: item.type in {"MESH", "ARMATURE"},
    )
    model: StringProperty(
        name="Model",
        description="A .facemodel that you have trained. Empty: the built-in one",
        subtype="FILE_PATH",
        options=RELATIVE,
    )
    reduce_keys: BoolProperty(name="Reduce Keys", description="Leave out keys that add little", options=set())
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far a curve may be off: in weight for a shape key, or as a share of a bone's range",
        default=0.01,
        min=0,
        max=1,
        soft_max=0.1,
        step=0.1,
        precision=3,
        options=set(),
    )
    training_report: StringProperty(options={"HIDDEN"})
    head_motion: BoolProperty(
        name="Head Motion", description="Turn the head as the performer does", default=True, options=set()
    )
    find_rest: BoolProperty(
        name="Find Rest Frame",
        description="Look for the frames in which the face is relaxed",
        default=True,
        options=set(),
    )
    rest_frame: IntProperty(
        name="Rest Frame", description="A frame of the video, counted from 0, with a relaxed face", min=0, options=set()
    )
    face: IntProperty(
        name="Face",
        description="Which face to follow, counted from the left. 0 takes the largest",
        min=0,
        options=set(),
    )
    use_range: BoolProperty(name="Only a Range", description="Track only some frames of the video", options=set())
    start: IntProperty(name="Start", description="The first frame of the video to track, from 0", min=0, options=set())
    end: IntProperty(name="End", description="The last frame of the video to track", default=250, min=0, options=set())
    lens: FloatProperty(
        name="Lens",
        description="The camera's focal length, as on a full-frame camera. A rough value will do",
        default=36,
        min=6,
        max=2000,
        unit="CAMERA",
        options=set(),
    )


class FaceDefMarker(bpy.types.PropertyGroup):
    location: FloatVectorProperty(description="From the character's origin, along its axes, in the scene's units")


class FaceDefCharacter(bpy.types.PropertyGroup):
    """On the character's armature, or else its top object."""

    drive: EnumProperty(name="Drive", description="What moves the face", items=DRIVES, options=set())
    vertex_group: StringProperty(
        name="Limit To", description="A vertex group that limits new keys, on meshes that have it"
    )
    markers: CollectionProperty(type=FaceDefMarker, override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"})
    binding: _stored(StringProperty)  # in base 64; empty if the character performs by its keys' names alone
    fingerprint: _stored(StringProperty)  # of the meshes that the binding is for
    measured: _stored(StringProperty)  # the bones' values for each expression
    measured_for: _stored(StringProperty)
    rigged_as: _stored(StringProperty)  # the drive for which keys were made and bones measured
    take_keys: _stored(StringProperty)  # the keys that it has for each sequence's own shapes
    mixed: _stored(StringProperty)  # a digest of the layers, as its animation last showed them
    mix_note: _stored(StringProperty)  # why the animation does not follow the sliders
    # What the panel shows, kept here so that drawing it needs no mesh.
    vertex_count: _stored(IntProperty)
    fit: _stored(StringProperty)
    poor: _stored(BoolProperty)
    ways: _stored(StringProperty)
    notes: _stored(StringProperty)


CLASSES = (
    FaceDefPin,
    FaceDefRange,
    FaceDefShot,
    FaceDefTake,
    FaceDefLayer,
    FaceDefScene,
    FaceDefMarker,
    FaceDefCharacter,
)


def attach() -> None:
    bpy.types.Scene.facedef = PointerProperty(type=FaceDefScene)
    bpy.types.Object.facedef = PointerProperty(type=FaceDefCharacter, override={"LIBRARY_OVERRIDABLE"})


def detach() -> None:
    del bpy.types.Object.facedef
    del bpy.types.Scene.facedef
