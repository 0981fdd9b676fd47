"""Accuracy of `facedef apply` on the bare heads of the shots with known truth."""

import tempfile
from pathlib import Path

import numpy as np

from facedef import cli
from facedef.formats.meshes.point_cache import PC2_HEADER
from tools import evaluation

from .report import evaluation_folder, table


def run() -> None:
    root = evaluation_folder("applying")
    if root is None:
        return
    with tempfile.TemporaryDirectory() as temporary:
        evaluation.scorer(root, temporary, "--write-heads")
        for shot in evaluation.shots(root):
            stem = Path(temporary) / shot.stem
            cli.main(["track", str(shot), "-o", f"{stem}.facetake"])
            cli.main(["apply", f"{stem}.facetake", f"{stem}.obj", "-o", f"{stem}.pc2"])
            data = stem.with_suffix(".pc2").read_bytes()
            frames = PC2_HEADER.unpack_from(data)[-1]
            np.savez(stem, vertices=np.frombuffer(data, "<f4", offset=PC2_HEADER.size).reshape(frames, -1, 3))
        table("bare head", evaluation.score(root, Path(temporary)))
