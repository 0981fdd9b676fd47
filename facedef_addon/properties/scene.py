"""A scene's takes, layers and options, as they are stored."""

from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from .layer import FaceDefLayer
from .shot import FaceDefShot
from .take import RELATIVE, FaceDefPerformer, FaceDefTake


class FaceDefScene(bpy.types.PropertyGroup):
    takes: CollectionProperty(type=FaceDefTake)
    active_take: IntProperty(name="Take", min=0, options=set())
    performers: CollectionProperty(type=FaceDefPerformer)
    performer: StringProperty(
        name="Performer", description="Who acts in the video. Empty: their rest face is estimated", options=set()
    )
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
    previewed: PointerProperty(type=bpy.types.Object, options={"HIDDEN"})  # the character that shows an expression
    previewed_row: StringProperty(options={"HIDDEN"})
    before_preview: StringProperty(options={"HIDDEN"})  # JSON: the values that its controls had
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
    # Not stored, so that a script or an older file that sets the lens has given one.
    find_lens: BoolProperty(
        name="Find Lens",
        description="Estimate the lens from the file and from the face",
        get=lambda settings: not settings.is_property_set("lens"),
        set=lambda settings, on: settings.property_unset("lens") if on else setattr(settings, "lens", settings.lens),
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

    def highlighted_take(self) -> Any:
        """None if there is no take."""
        return self.takes[min(self.active_take, len(self.takes) - 1)] if self.takes else None
