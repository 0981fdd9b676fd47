"""What FaceDef stores in a .blend file."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, PointerProperty, StringProperty


class FaceDefTake(bpy.types.PropertyGroup):
    """A take inside the .blend, so that the file can be moved without the video."""

    identifier: StringProperty(options={"HIDDEN"})
    data: StringProperty(description="The .facetake file, in base 64", options={"HIDDEN"})
    summary: StringProperty(options={"HIDDEN"})
    video: StringProperty(name="Video", description="The clip that the take was tracked from")


class FaceDefScene(bpy.types.PropertyGroup):
    takes: CollectionProperty(type=FaceDefTake)
    active_take: IntProperty(name="Take", min=0, options=set())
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
    lens: FloatProperty(
        name="Lens",
        description="The camera's focal length, as on a full-frame camera. A rough value will do",
        default=36,
        min=6,
        max=2000,
        unit="CAMERA",
        options=set(),
    )


CLASSES = (FaceDefTake, FaceDefScene)


def attach() -> None:
    bpy.types.Scene.facedef = PointerProperty(type=FaceDefScene)


def detach() -> None:
    del bpy.types.Scene.facedef
