"""Files that can be dropped on the viewport."""

import bpy

from facedef.common.defaults import SOUND_SUFFIXES, TAKE_SUFFIXES, VIDEO_SUFFIXES

from .sequences import SUFFIXES


class Drop(bpy.types.FileHandler):
    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return context.area is not None and context.area.type == "VIEW_3D"


class FACEDEF_FH_sequence(Drop):
    bl_label = "FaceDef Sequence"
    bl_import_operator = "facedef.import_sequence"
    bl_file_extensions = ";".join(SUFFIXES)


class FACEDEF_FH_take(Drop):
    bl_label = "FaceDef Take"
    bl_import_operator = "facedef.import_take"
    bl_file_extensions = ";".join(TAKE_SUFFIXES)


class FACEDEF_FH_video(Drop):
    bl_label = "FaceDef Video or Voice"
    bl_import_operator = "facedef.track_video"
    bl_file_extensions = ";".join(VIDEO_SUFFIXES + SOUND_SUFFIXES)


class FACEDEF_FH_performer(Drop):
    bl_label = "FaceDef Performer"
    bl_import_operator = "facedef.add_performer"
    bl_file_extensions = ".faceperformer"
