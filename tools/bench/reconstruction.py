"""Reconstructing the shots that three cameras filmed: accuracy, speed and memory."""

import subprocess
import tempfile
from pathlib import Path

import imageio_ffmpeg

from facedef import Take
from facedef.formats.anipose import read_rig, write_rig
from tools import evaluation

from .report import command, evaluation_folder, table

LATE = 7  # frames
CASES = "given rig", "no rig", "two cameras", "one clip late"
LOOPS = 8


def _recoded(clip: Path, output: Path, *options: str, loops: int = 1) -> Path:
    source = ["-stream_loop", str(loops - 1), "-i", str(clip)]
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *source, *options, output], check=True)
    return output


def _arguments(case: str, shot: Path, scratch: Path) -> list[str | Path]:
    clips = sorted(shot.glob("*.mp4"))
    rig = shot / "rig.toml"
    if case == "two cameras":
        write_rig(scratch / "two.toml", read_rig(rig)[:2])
        clips = clips[:2]
        rig = scratch / "two.toml"
    elif case == "one clip late":
        cut = f"trim=start_frame={LATE},setpts=PTS-STARTPTS"
        clips[1] = _recoded(clips[1], scratch / "late.mp4", "-vf", cut, "-r", "30", "-crf", "12")
    return [*clips, *(() if case == "no rig" else ("--rig", rig))]


def measure(root: Path, shots: Path, case: str, results: Path) -> dict[str, dict[str, float]]:
    """For each shot, and their mean. The takes stay in `results`."""
    costs = {}
    for shot in sorted(each.with_suffix("") for each in shots.glob("*.npz")):
        take = results / f"{shot.name}.facetake"
        _, seconds, memory = command("reconstruct", *_arguments(case, shot, results), "-o", take)
        command("export", take, "-o", take.with_suffix(".pc2"), "--head-motion")
        costs[shot.name] = {"s a frame": seconds / len(Take.load(take).times), "MB": memory}
    scores = evaluation.score_rig(root, results, shots, free=case == "no rig")
    return {f"{case}, {name}": row | costs.get(name, {}) for name, row in scores.items()}


def run() -> None:
    root = evaluation_folder("reconstruction")
    if root is None:
        return
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        shots = root / "truth" / "rig"
        for case in CASES:
            table("reconstruction", measure(root, shots, case, scratch))
        shot = min(shots.glob("*/rig.toml")).parent
        clips = [_recoded(each, scratch / each.name, "-c", "copy", loops=LOOPS) for each in sorted(shot.glob("*.mp4"))]
        _, seconds, memory = command("reconstruct", *clips, "--rig", shot / "rig.toml", "-o", scratch / "long")
        frames = len(Take.load(scratch / "long").times)
        table("looped", {f"{frames} frames": {"s a frame": seconds / frames, "MB": memory}})
