"""A take's lessons as the panel lists them, and the sliders that pose the next one."""

import bpy
from bpy.props import FloatProperty, IntProperty, StringProperty

from .signals import pose_slider, slider_value


class FaceDefLesson(bpy.types.PropertyGroup):
    frame: IntProperty(description="Of the take, from 0")
    time: FloatProperty(description="Of the take, in seconds")
    parts: StringProperty(description="What it is about")


class FaceDefSlider(bpy.types.PropertyGroup):
    """It stores nothing: it shows the take in the current frame, until it is moved."""

    value: FloatProperty(
        name="Weight",
        description="How far the face should make this expression in the current frame",
        min=0,
        max=1,
        subtype="FACTOR",
        get=lambda slider: slider_value(slider),
        set=lambda slider, value: pose_slider(slider, value),
        options=set(),
    )
