"""The settings for performing live, as they are stored."""

import bpy
from bpy.props import BoolProperty, IntProperty, PointerProperty, StringProperty

from .delivery import PERFECT_SYNC
from .layer import FaceDefLayer
from .take import RELATIVE


class FaceDefLive(bpy.types.PropertyGroup):
    source: StringProperty(
        name="Source",
        description="A camera's number, a video, or livelink://:PORT for an iPhone",
        default="0",
        options=set(),
    )
    source_name: StringProperty(options={"HIDDEN"})
    send: StringProperty(
        name="Send To",
        description="Stream what Live shows: livelink://HOST:PORT for Unreal, or vmc://HOST:PORT for a VTuber app",
        options=set(),
    )
    perfect_sync: BoolProperty(name="Perfect Sync", description=PERFECT_SYNC, options=set())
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
