"""Operators gather input, call the other folders and the core, and report. Late imports keep enabling quick."""

from . import character, drops, markers, mixer, pins, retarget, sequences, shot, takes, track, train

CLASSES = (
    track.FACEDEF_OT_track_video,
    track.FACEDEF_OT_stop,
    character.FACEDEF_OT_bind,
    character.FACEDEF_OT_generate_keys,
    mixer.FACEDEF_OT_bake,
    mixer.FACEDEF_OT_add_layer,
    mixer.FACEDEF_OT_remove_layer,
    mixer.FACEDEF_OT_update_mix,
    mixer.FACEDEF_OT_set_rest,
    sequences.FACEDEF_OT_import_sequence,
    retarget.FACEDEF_OT_retarget,
    shot.FACEDEF_OT_setup_shot,
    shot.FACEDEF_OT_close_shot,
    shot.FACEDEF_OT_next_doubt,
    shot.FACEDEF_OT_add_pin,
    shot.FACEDEF_OT_ignore_range,
    shot.FACEDEF_OT_remove_fix,
    shot.FACEDEF_OT_refine,
    pins.FACEDEF_OT_edit_pins,
    train.FACEDEF_OT_train,
    markers.FACEDEF_OT_edit_markers,
    markers.FACEDEF_OT_clear_markers,
    takes.FACEDEF_OT_import_take,
    takes.FACEDEF_OT_export_take,
    takes.FACEDEF_OT_remove_take,
    drops.FACEDEF_FH_sequence,
    drops.FACEDEF_FH_take,
    drops.FACEDEF_FH_video,
)
