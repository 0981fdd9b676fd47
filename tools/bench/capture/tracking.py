"""Accuracy on the rendered shots that constants were chosen on, and on those that were held out."""

import facedef

from ..report import evaluation_folder, table
from . import parts


def run() -> None:
    if root := evaluation_folder("tracking"):
        for part in parts.PARTS:
            table(part, parts.shot_figures(root, {shot: facedef.track(shot) for shot in parts.shots(root, part)}))
