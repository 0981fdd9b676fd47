"""Operators gather input, call scene/ and the core, and report. They import both late, to keep enabling quick."""

from . import character, markers, takes, track

CLASSES = (
    track.FACEDEF_OT_track_video,
    track.FACEDEF_OT_stop,
    character.FACEDEF_OT_bind,
    character.FACEDEF_OT_generate_keys,
    character.FACEDEF_OT_bake,
    markers.FACEDEF_OT_edit_markers,
    markers.FACEDEF_OT_clear_markers,
    takes.FACEDEF_OT_import_take,
    takes.FACEDEF_OT_remove_take,
)
