"""The camera's small picture, in a corner of the viewport."""

import math
from collections.abc import Callable

import blf
import bpy
import numpy as np

from facedef.common.progress import Stage
from facedef.worker.live_state import LiveState

from .overlay import DARK, FONT, MIDDLE, SQUARE, WHITE, picture, shapes, text, texture_of

RED = (0.8, 0.1, 0.08, 1)
MARGIN = 60  # pixels, which clear the toolbar
BORDER = 3  # pixels


def draw(newest: Callable[[], tuple[LiveState | None, Stage | None]]) -> None:
    state, stage = newest()
    scale = bpy.context.preferences.system.ui_scale
    region = bpy.context.region
    if state is None or stage is None:
        return
    height, width = state.picture.shape[:2]
    low = np.array([MARGIN, MARGIN / 3]) * scale
    size = np.array([width, height]) * scale
    shapes("TRIS", SQUARE * (size + 2 * BORDER) + low - BORDER, MIDDLE if state.found else RED)
    above = low + np.array([-BORDER, size[1] + BORDER])
    shapes("TRIS", SQUARE * [size[0] + 2 * BORDER, 26 * scale] + above, RED if stage == Stage.RECORDING else DARK)
    picture(texture_of(state.picture[::-1]), SQUARE * size + low)
    minutes, seconds = divmod(int(state.seconds), 60)
    words = {Stage.RECORDING: f"Recording {minutes}:{seconds:02}", Stage.RELAXING: "Relax your face"}.get(stage, "Live")
    words = str(stage) if stage == Stage.WAITING else words + ("" if state.found else ": no face")
    blf.enable(FONT, blf.SHADOW)
    blf.shadow(FONT, 6, 0, 0, 0, 1)
    text(words, low[0] + 4, low[1] + size[1] + 16 * scale, 15, WHITE, 0)
    if stage == Stage.COUNTDOWN:
        text(str(max(math.ceil(-state.seconds), 1)), region.width / 2, region.height * 0.8, 90, WHITE)
    blf.disable(FONT, blf.SHADOW)
