"""Whether an emotion that real people hold comes through: each clip alone, and with its actor as the performer."""

import json
import tempfile
import warnings
from pathlib import Path

import facedef
from facedef.formats.faceperformer import save_performer
from facedef.workflows.livelink import export_csv
from facedef.workflows.performer import read_performer
from facedef.workflows.solving.again import with_performer
from tools import evaluation

from ..report import evaluation_folder, table

ALONE = "each clip alone"
KNOWN = "with the performer"
AFTERWARDS = "given the performer afterwards"


def run() -> None:
    root = evaluation_folder("acting")
    if root is None:
        return
    clips = root / "acting" / "clips"
    with tempfile.TemporaryDirectory() as temporary, warnings.catch_warnings(action="ignore"):
        results = {label: Path(temporary, label) for label in (ALONE, KNOWN, AFTERWARDS)}
        for folder in results.values():
            folder.mkdir()
        for name, facts in json.loads((root / "acting" / "cues.json").read_text(encoding="utf-8")).items():
            export_csv(take := facedef.track(clips / f"{name}.mp4"), results[ALONE] / f"{name}.csv")
            if "neutral" in facts:
                file = Path(temporary, f"{facts['neutral']}.faceperformer")
                if not file.exists():
                    save_performer(read_performer(clips / f"{facts['neutral']}.mp4"), file)
                export_csv(facedef.track(clips / f"{name}.mp4", performer=file), results[KNOWN] / f"{name}.csv")
                export_csv(with_performer(take, read_performer(file)), results[AFTERWARDS] / f"{name}.csv")
        table(
            "acting",
            {label: evaluation.score_acting(root, folder, label != ALONE) for label, folder in results.items()},
        )
