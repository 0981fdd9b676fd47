"""Accuracy on the shots with known truth, the solver's time, and what the motion prior contributes."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from facedef import Take, arkit, cli
from facedef.formats.livelink import write_csv
from facedef.formats.model_file import builtin_model
from facedef.tracking.tracker import solve
from facedef.vision.observing import Observations
from tools import evaluation

from .report import evaluation_folder, table


def _solve_again(take: Take, motion_prior: bool) -> Take:
    model, footage = builtin_model(), take.footage
    assert footage is not None
    size = footage.camera.width, footage.camera.height
    seen = Observations(size, take.times, footage.found, footage.landmarks, footage.scores)
    solution = solve(seen, model, footage.camera, motion_prior=motion_prior)
    return replace(take, expressions=arkit.tidied(solution.coordinates @ model.to_arkit), rotations=solution.rotations)


def run() -> None:
    root = evaluation_folder("tracking")
    if root is None:
        return
    with tempfile.TemporaryDirectory() as temporary:
        results, takes = Path(temporary), {}
        for shot in evaluation.shots(root):
            stem = results / shot.stem
            cli.main(["track", str(shot), "-o", f"{stem}.facetake"])
            cli.main(["export", f"{stem}.facetake", "-o", f"{stem}.csv"])
            takes[stem] = Take.load(f"{stem}.facetake")
            np.savez(stem, rotations=takes[stem].rotations)
        table("shot", evaluation.score(root, results))

        rows = {}
        for label, motion_prior in (("with the motion prior", True), ("without it", False)):
            start = time.perf_counter()
            solved = {stem: _solve_again(take, motion_prior) for stem, take in takes.items()}
            milliseconds = 1000 * (time.perf_counter() - start) / sum(len(take.times) for take in takes.values())
            for stem, take in solved.items():
                write_csv(f"{stem}.csv", take.times, take.expressions, take.head_turns())
                np.savez(stem, rotations=take.rotations)
            rows[label] = {**evaluation.score(root, results)["mean"], "solve, ms a frame": milliseconds}
        table("tracker", rows)
