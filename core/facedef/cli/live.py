"""Track a camera as it films, or a video at its own speed, until Ctrl+C."""

import argparse
from itertools import count
from pathlib import Path

from ..common.errors import FaceDefError
from ..common.output import Output
from .shared import add_solving, first_interrupt, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="a camera's number, from 0, or a video")
    parser.add_argument("-o", "--output", type=Path, metavar="TAKE", help="record, and keep the video beside the take")
    parser.add_argument("--shown", type=Path, metavar="OUT.csv", help="for each frame, what was shown for it")
    add_solving(parser)


def _recording_beside(take: Path, table: Path | None) -> Path:
    names = (take.with_name(f"{take.stem}{f'.{number:03}' * bool(number)}.mp4") for number in count())
    return next(name for name in names if not name.exists() and name not in (take, table))


def run(options: argparse.Namespace) -> None:
    import numpy as np
    from scipy.spatial.transform import Rotation
    from tqdm import tqdm

    from ..common.arrays import Floats
    from ..formats import kinds
    from ..formats.facetake import write_take
    from ..formats.livelink import write_csv
    from ..workflows.live.perform import recorded_take, session_of

    inputs = [Path(options.source), options.model, options.performer]
    output = Output(options.output, kinds.TAKE, inputs) if options.output else None
    shown = Output(options.shown, kinds.CSV, [*inputs, options.output]) if options.shown else None
    rows: list[Floats] = []
    session = session_of(options.source, options.model, options.performer, options.focal, options.lens)
    if output:
        session.record(_recording_beside(output.path, options.shown))
    found = dropped = 0
    with first_interrupt(True, session.stop), tqdm(desc="Live", unit=" frames", leave=False, disable=None) as bar:
        for answer in session.answers():
            found = found + (answer.shown.landmarks is not None)
            dropped = dropped + len(answer.dropped)
            bar.set_postfix_str("no face" if answer.shown.landmarks is None else "", refresh=False)
            bar.update()
            if shown:
                rows += [np.r_[time, rows[-1][1:]] for time in answer.dropped]
                rows.append(np.r_[answer.arrival.time, answer.shown.turn, answer.shown.expressions])
    try:
        if shown and rows:
            table = np.array(rows)
            turns = Rotation.from_rotvec(table[:, 1:4])
            shown.write(lambda path: write_csv(path, table[:, 0], table[:, 4:], turns))
    finally:  # the take does not depend on the table
        with progress_bar() as progress:
            take = recorded_take(session, progress)
        if output and take:
            output.write(lambda path: write_take(take, path))
            print(f"{output.path}: {len(take.times)} frames, from {take.source}")
    if session.fault:
        raise FaceDefError(f"{session.fault}{' The take up to then is kept.' * bool(take)}")
    if not found:
        raise FaceDefError(
            f"No face was found in {options.source if not options.source.isdecimal() else 'the camera'}."
        )
    print(f"The face was shown for {found} frames, and {dropped} were dropped.")
