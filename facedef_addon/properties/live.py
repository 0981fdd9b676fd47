"""The settings for performing live, as they are stored."""

import bpy
from bpy.props import IntProperty, PointerProperty, StringProperty

from .layer import FaceDefLayer
from .take import RELATIVE


class FaceDefLive(bpy.types.PropertyGroup):
    source: StringProperty(name="Source", description="A camera's number, or a video", default="0", options=set())
    source_name: StringProperty(options={"HIDDEN"})
    sliders: PointerProperty(type=FaceDefLayer)  # of no character; a recorded take's layer gets their values
    countdown: IntProperty(
        name="Countdown",
        description="Seconds from pressing Record to recording",
        default=3,
        min=0,
        max=60,
        options=set(),
    )
    folder: StringProperty(
        name="Videos",
        description="Where recordings are kept. Empty: beside the .blend file, or in your Videos until that is saved",
        subtype="DIR_PATH",
        options=RELATIVE,
    )
