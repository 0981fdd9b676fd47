"""A shot that is set up, and a take's fixes, as they are stored."""

import bpy
from bpy.props import (
    BoolProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)


class FaceDefPin(bpy.types.PropertyGroup):
    frame: IntProperty(description="Of the take, from 0")
    landmark: IntProperty(min=0, max=477)
    part: StringProperty(description="Of the face, for the list")
    pixel: FloatVectorProperty(description="From the footage's top left corner", size=2)


class FaceDefRange(bpy.types.PropertyGroup):
    first: IntProperty(description="A frame of the take, from 0")
    last: IntProperty()
    part: StringProperty(description="Of the face; empty for all of it")


def _show_fit(shot: "FaceDefShot", context: bpy.types.Context) -> None:
    if shot.face:
        shot.face.hide_viewport = not shot.show_fit


class FaceDefShot(bpy.types.PropertyGroup):
    take_uid: StringProperty(description="Empty while no shot is set up")
    zero: FloatProperty(description="The frame in which the take's first moment plays")
    pace: FloatProperty(description="The frames for each of its seconds")
    # In place of those two, in a shot that an earlier release has set up.
    start: IntProperty(description="The frame at which the take would begin at its own speed")
    speed: FloatProperty(default=1)
    pivot: IntProperty(description="The frame that stays in place when the speed changes")
    apart: BoolProperty(description="It leaves the scene's own camera and resolution alone")
    character: PointerProperty(description="Who is compared with the footage", type=bpy.types.Object)
    portrait: PointerProperty(description="The camera on that character's face", type=bpy.types.Object)
    earlier_sync: StringProperty(description="The scene's own way of keeping time, during a comparison")
    show_fit: BoolProperty(
        name="Contours",
        description="Draw the fitted eyes, brows, lips and jaw on the footage: green where sure, red where doubtful",
        default=True,
        update=_show_fit,
        options=set(),
    )
    picture_rate: FloatProperty(description="The frames a second at which Blender reads the video; 0 for images")
    last_picture: IntProperty(description="Blender's number for the video's last picture")
    doubts: IntProperty()
    camera: PointerProperty(type=bpy.types.Object)
    face: PointerProperty(type=bpy.types.Object)
    audio: PointerProperty(type=bpy.types.Sound)
    sound: StringProperty(description="The strip's name, in a shot that was set up without `audio`")
    own_size: IntVectorProperty(description="The footage's resolution", size=2)
    earlier_camera: PointerProperty(type=bpy.types.Object)
    earlier_picture: FloatVectorProperty(description="Resolution and pixel aspect", size=4)
    take_rate: FloatProperty(description="The take's frames a second, on average")
