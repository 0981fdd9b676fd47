"""The FaceDef tab in the 3D view's sidebar, and its entries in the File menu."""

import bpy

from . import cameras, character, expressions, lessons, live, main, mixer, shot, takes

CLASSES = (
    takes.FACEDEF_UL_takes,
    cameras.FACEDEF_UL_cameras,
    mixer.FACEDEF_UL_layers,
    expressions.FACEDEF_UL_expressions,
    lessons.FACEDEF_UL_sliders,
    mixer.FACEDEF_MT_add_layer,
    main.FACEDEF_MT_performer,
    main.FACEDEF_PT_main,
    live.FACEDEF_PT_live,
    mixer.FACEDEF_PT_mixer,
    mixer.FACEDEF_PT_regions,
    mixer.FACEDEF_PT_timing,
    mixer.FACEDEF_PT_bake,
    shot.FACEDEF_PT_shot,
    lessons.FACEDEF_PT_teach,
    character.FACEDEF_PT_character,
    expressions.FACEDEF_PT_expressions,
    takes.FACEDEF_PT_takes,
    cameras.FACEDEF_PT_cameras,
    cameras.FACEDEF_PT_calibration,
    takes.FACEDEF_PT_retarget,
    main.FACEDEF_PT_tracking,
    takes.FACEDEF_PT_train,
)


def _imports(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator("facedef.import_sequence", text="Face Sequence (FaceDef)")
    menu.layout.operator("facedef.import_take", text="Live Link Face or FaceDef Take (.csv/.facetake)")


def attach_menus() -> None:
    bpy.types.TOPBAR_MT_file_import.append(_imports)


def detach_menus() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_imports)
