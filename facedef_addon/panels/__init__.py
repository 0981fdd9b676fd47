"""The FaceDef tab in the 3D view's sidebar, and its entries in the File menu."""

import bpy

from . import (
    cameras,
    character,
    delivery,
    expressions,
    faults,
    lessons,
    live,
    mixer,
    performance,
    polish,
    result,
    takes,
    thumbnails,
)

CLASSES = (
    takes.FACEDEF_UL_takes,
    cameras.FACEDEF_UL_cameras,
    mixer.FACEDEF_UL_layers,
    expressions.FACEDEF_UL_expressions,
    lessons.FACEDEF_UL_sliders,
    mixer.FACEDEF_MT_add_layer,
    performance.FACEDEF_MT_performer,
    performance.FACEDEF_PT_main,
    live.FACEDEF_PT_live,
    performance.FACEDEF_PT_tracking,
    live.FACEDEF_PT_streams,
    takes.FACEDEF_PT_takes,
    performance.FACEDEF_PT_more,
    cameras.FACEDEF_PT_cameras,
    cameras.FACEDEF_PT_calibration,
    takes.FACEDEF_PT_retarget,
    takes.FACEDEF_PT_train,
    character.FACEDEF_PT_character,
    character.FACEDEF_PT_binding,
    expressions.FACEDEF_PT_expressions,
    result.FACEDEF_PT_result,
    mixer.FACEDEF_PT_mixer,
    mixer.FACEDEF_PT_regions,
    mixer.FACEDEF_PT_timing,
    lessons.FACEDEF_PT_teach,
    result.FACEDEF_PT_bake,
    polish.FACEDEF_PT_polish,
    polish.FACEDEF_PT_eyes,
    delivery.FACEDEF_PT_export,
    delivery.FACEDEF_PT_lines,
    faults.FACEDEF_PT_help,
)


def _imports(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("facedef.import_sequence", text="Face Sequence (FaceDef)")
    menu.layout.operator("facedef.import_take", text="Face Capture or Take (FaceDef)")


def _exports(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("facedef.export_character", text="Character and Clips (FaceDef)")


def attach() -> None:
    mixer.attach()
    bpy.types.TOPBAR_MT_file_import.append(_imports)
    bpy.types.TOPBAR_MT_file_export.append(_exports)


def detach() -> None:
    thumbnails.release()
    mixer.detach()
    bpy.types.TOPBAR_MT_file_import.remove(_imports)
    bpy.types.TOPBAR_MT_file_export.remove(_exports)
