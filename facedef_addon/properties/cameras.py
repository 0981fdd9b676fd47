"""Several cameras: their clips and their calibration, as they are stored."""

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty

from facedef.common.defaults import BOARD, SQUARE

from .take import RELATIVE

FOOTAGE = "facedef_footage"  # on a reconstruction's camera: its take and view, and the timing for which it is keyed


class FaceDefCamera(bpy.types.PropertyGroup):
    clip: StringProperty(
        name="Face",
        description="This camera's video of the performance, or a photo, or a folder of pictures",
        subtype="FILE_PATH",
        options=RELATIVE,
    )
    board_clip: StringProperty(
        name="Board",
        description="This camera's video of the board, or any one of its numbered photos of it",
        subtype="FILE_PATH",
        options=RELATIVE,
    )
    use_offset: BoolProperty(
        name="Give Offset", description="Otherwise it is found by the sound or by the motion", options=set()
    )
    offset: FloatProperty(
        name="Seconds",
        description="The seconds by which this clip starts after the first",
        precision=3,
        step=1,
        options=set(),
    )


class FaceDefCameras(bpy.types.PropertyGroup):
    cameras: CollectionProperty(type=FaceDefCamera)
    active_camera: IntProperty(name="Camera", min=0, options=set())
    board: StringProperty(
        name="Corners", description="The board's inner corners, where four squares meet", default=BOARD, options=set()
    )
    square: FloatProperty(
        name="Square (mm)", description="A square's side, as printed", default=SQUARE, min=0.1, options=set()
    )
    rig: StringProperty(description="The calibration, as Anipose's TOML", options={"HIDDEN"})
    report: StringProperty(options={"HIDDEN"})
    use_pupils: BoolProperty(
        name="Give Pupil Distance", description="Otherwise the head gets a typical size", options=set()
    )
    pupils: FloatProperty(
        name="Pupils (mm)", description="From pupil to pupil", default=63, min=40, max=85, options=set()
    )
