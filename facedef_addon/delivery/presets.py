"""What each engine wants of a file: its axes, its unit and its names."""

import re
from dataclasses import dataclass, field
from typing import Any

from bpy.types import Scene


@dataclass(frozen=True)
class Preset:
    unit: float | None = None  # metres, in a format that has a choice; None keeps the scene's numbers
    unwanted: str = ""  # a pattern for the letters of a name that the engine would change
    armature: str = ""  # a name for the armature's object
    fbx: dict[str, Any] = field(default_factory=dict)  # settings for Blender's exporters
    gltf: dict[str, Any] = field(default_factory=dict)

    def name(self, name: str) -> str:
        return re.sub(self.unwanted, "_", name) if self.unwanted else name


def metres(scene: Scene) -> float:
    """In one of its units."""
    return scene.unit_settings.scale_length if scene.unit_settings.system != "NONE" else 1.0


PRESETS = {
    "NONE": Preset(),
    # Y up. The unit goes into the file's header, so that objects arrive with a scale of 1 and not of 100.
    "UNITY": Preset(1.0, r'[/\\?<>:*|".]', fbx={"apply_scale_options": "FBX_SCALE_ALL"}),
    # Z up, in centimetres. An armature of any other name would become one more root bone.
    "UNREAL": Preset(0.01, r"\W", "Armature", fbx={"axis_forward": "Y", "axis_up": "Z", "mesh_smooth_type": "FACE"}),
    "GODOT": Preset(1.0, r'[.:@/"%,\[]', fbx={"apply_scale_options": "FBX_SCALE_ALL"}),
    # three.js moves a vertex by four bones, and finds a track's node by a name without these letters.
    "WEB": Preset(1.0, r"[\s\[\].:/]", gltf={"export_all_influences": False}),
}
