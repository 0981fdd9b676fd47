"""The settings for exporting, as they are stored."""

import os
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from facedef.common.defaults import PRESET_FORMATS

from .take import RELATIVE

KINDS = (
    ("GLB", "glTF", "One .glb with all the clips, for Godot and the web"),
    ("FBX", "FBX", "One .fbx with all the clips, for Unity and Unreal"),
    ("USDZ", "USD", "A .usdz for each clip"),
    ("VRMA", "VRM Animation", "A .vrma for each clip: expressions, gaze and head, for any VRM avatar"),
)
PRESETS = (
    ("NONE", "Any Program", "Keep the scene's scale and names"),
    ("UNITY", "Unity", "FBX in metres, Y up, with a scale of 1"),
    ("UNREAL", "Unreal", "FBX in centimetres, Z up, without an extra root bone"),
    ("GODOT", "Godot", "glTF in metres, with names that Godot keeps"),
    ("WEB", "Web", "glTF in metres, with names that three.js keeps, and four bones for each vertex"),
)
OPTIONS = "preset", "kind", "clips", "animation_only", "sound", "perfect_sync"
CLIPS = "One animation for each layer, named after its take, and each from time zero"
PERFECT_SYNC = "The avatar has ARKit's 52 expressions, so leave out VRM's vowels, blinks and emotions"


def _choose_format(options: Any, context: bpy.types.Context) -> None:
    options.kind = PRESET_FORMATS.get(options.preset.lower(), options.kind).upper()


class ExportOptions:
    """The panel's and the operator's."""

    preset: EnumProperty(name="For", items=PRESETS, update=_choose_format, options={"SKIP_SAVE"})
    kind: EnumProperty(name="Format", items=KINDS, options={"SKIP_SAVE"})
    animation_only: BoolProperty(
        name="Animation Only",
        description="Leave out the meshes, for a character that is in the engine already",
        options={"SKIP_SAVE"},
    )
    sound: BoolProperty(
        name="Sound", description="Save each clip's sound beside it, as a WAV file", default=True, options={"SKIP_SAVE"}
    )
    perfect_sync: BoolProperty(name="Perfect Sync", description=PERFECT_SYNC, options={"SKIP_SAVE"})


class FaceDefDelivery(ExportOptions, bpy.types.PropertyGroup):
    clips: BoolProperty(name="A Clip for Each Layer", description=CLIPS, default=True, options=set())
    lines: StringProperty(
        name="Lines", description="A folder of videos or voices", subtype="DIR_PATH", options=RELATIVE
    )
    folder: StringProperty(
        name="Clips",
        description="Where the clips go. Empty: a folder called clips among the lines",
        subtype="DIR_PATH",
        options=RELATIVE,
    )
    meshes: BoolProperty(name="With Meshes", description="Put the whole character into every clip", options=set())
    again: BoolProperty(name="Redo All", description="Also make the clips that are done already", options=set())
    jobs: IntProperty(
        name="Jobs",
        description="How many lines are made at once. 0 chooses by the number of cores",
        min=0,
        soft_max=os.cpu_count() or 1,
        options=set(),
    )
    report: StringProperty(description="How the last batch went", options={"HIDDEN"})
    table: StringProperty(description="The path of its table", options={"HIDDEN"})
