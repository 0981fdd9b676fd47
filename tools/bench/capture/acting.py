"""Whether an emotion that real people hold comes through, alone and with a performer; and if relaxed ones stay so."""

import warnings
from functools import cache
from pathlib import Path

import facedef
from facedef.workflows.performer import read_performer
from facedef.workflows.solving.again import with_performer

from ..report import evaluation_folder, table
from . import parts


def _figures(root: Path, part: str) -> dict[str, dict[str, float]]:
    clips = parts.acted(root, part)
    alone = {clip: facedef.track(clip, sound=False) for clip in clips}
    neutrals = {clip: neutral for clip, neutral in clips.items() if neutral}
    known = {clip: facedef.track(clip, performer=neutral, sound=False) for clip, neutral in neutrals.items()}
    performer = cache(read_performer)
    afterwards = {clip: with_performer(alone[clip], performer(neutral)) for clip, neutral in neutrals.items()}
    wrong = parts.given_an_expression({photo: facedef.track(photo) for photo in parts.relaxed(root, part)})
    return {
        "each clip alone": parts.acting_figures(root, alone) | {"relaxed, of ten, with an expression": wrong},
        "with the performer": parts.acting_figures(root, known),
        "given the performer afterwards": parts.acting_figures(root, afterwards),
    }


def run() -> None:
    if root := evaluation_folder("acting"):
        with warnings.catch_warnings(action="ignore"):
            for part in parts.PARTS:
                table(part, _figures(root, part))
