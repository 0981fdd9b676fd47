"""What each term and each rule of the tracker contributes, on the people who were held out."""

from collections.abc import Collection
from pathlib import Path
from unittest.mock import patch

from facedef import Take
from facedef.common.evidence import Evidence
from facedef.footage.video import Video
from facedef.takes.settings import Settings
from facedef.takes.take import Filming
from facedef.tracking.terms import NAMES
from facedef.vision.watching import observe
from facedef.workflows.solving.take import camera_of, filming_of, solved_take

from ..report import evaluation_folder, table
from . import parts

OF_SOUND = "anchor", "picture", "speech"  # `bench speech` leaves these out
READINGS = "folds", "forehead"
# Each rule's constant in facedef.tracking, and the value that switches it off.
RULES = {
    "high brows": ("person.features.HIGH_SHARE", 1e-12),
    "the opening's bonus": ("person.calm.OPENING_BONUS", 0.0),
    "facing the camera": ("person.calm.TURN_COST", 0.0),
    "parted lips": ("person.rest_estimate.SLACK_GAP", (1.0, 2.0)),
    "the sob's gain": ("terms.action_units.SOB_GAIN", 0.0),
}
Watched = dict[Path, tuple[Evidence, Filming]]


def _watched(path: Path) -> tuple[Evidence, Filming]:
    video = Video(path, alone=True)
    seen = observe(video.lazily(), path.name)
    return seen, filming_of(video, camera_of(video, seen, Settings()))


def _figures(root: Path, sets: list[Watched], without: Collection[str] = ()) -> dict[str, float]:
    def solved(clips: Watched) -> dict[Path, Take]:
        return {
            path: solved_take("", seen.without(*set(without) & set(READINGS)), Settings(), filming, without=without)
            for path, (seen, filming) in clips.items()
        }

    shots, acted, relaxed = map(solved, sets)
    figures = parts.shot_figures(root, shots)["mean"] | parts.acting_figures(root, acted)
    return figures | {"relaxed": parts.given_an_expression(relaxed)}


def run() -> None:
    root = evaluation_folder("leaving_out")
    if root is None:
        return
    sets = [
        {path: _watched(path) for path in listed(root, parts.HELD_OUT)}
        for listed in (parts.shots, parts.acted, parts.relaxed)
    ]
    rows = {"nothing": _figures(root, sets)}
    for name in (*NAMES, "occlusion", *READINGS):
        if name not in OF_SOUND:
            rows[name] = _figures(root, sets, [name])
    for name, (constant, value) in RULES.items():
        with patch(f"facedef.tracking.{constant}", value):
            rows[name] = _figures(root, sets)
    table("left out", rows)
