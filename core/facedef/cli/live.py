"""Follow a camera or an iPhone, or a video at its own speed, until Ctrl+C."""

from __future__ import annotations

import argparse
import warnings
from contextlib import ExitStack, closing
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.defaults import PHONE
from ..common.errors import FaceDefError, FaceDefWarning
from ..common.output import Output
from .shared import add_solving, first_interrupt, progress_bar

if TYPE_CHECKING:
    from ..common.arrays import Floats
    from ..workflows.live.phone import PhoneSession
    from ..workflows.live.sending import Sender
    from ..workflows.live.session import Session


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="a camera's number, from 0; a video; or livelink://:PORT for an iPhone"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="TAKE", help="record, and keep the video or CSV beside it")
    parser.add_argument("--shown", type=Path, metavar="OUT.csv", help="for each frame, what was shown for it")
    parser.add_argument(
        "--send",
        action="append",
        default=[],
        metavar="ADDRESS",
        help="stream to livelink://HOST:PORT or vmc://HOST:PORT",
    )
    parser.add_argument("--perfect-sync", action="store_true", help="VMC sends ARKit's weights without VRM's presets")
    add_solving(parser)


def _recording_beside(take: Path, table: Path | None, suffix: str) -> Path:
    names = (take.with_name(f"{take.stem}{f'.{number:03}' * bool(number)}{suffix}") for number in count())
    return next(name for name in names if not name.exists() and name not in (take, table))


def run(options: argparse.Namespace) -> None:
    import numpy as np
    from scipy.spatial.transform import Rotation

    from ..formats import kinds
    from ..formats.facetake import write_take
    from ..formats.livelink import write_csv
    from ..workflows.live.perform import recorded_take, session_of
    from ..workflows.live.phone import PhoneSession
    from ..workflows.live.sending import Sender

    inputs = [Path(options.source), options.model, options.performer]
    output = Output(options.output, kinds.TAKE, inputs) if options.output else None
    shown = Output(options.shown, kinds.CSV, [*inputs, options.output]) if options.shown else None
    rows: list[Floats] = []
    with ExitStack() as sockets:
        senders = [sockets.enter_context(closing(Sender(address, options.perfect_sync))) for address in options.send]
        session = session_of(options.source, options.model, options.performer, options.focal, options.lens)
        if isinstance(session, PhoneSession):
            print(
                f"In Live Link Face, add the target {session.listener.host}, port {session.listener.port}.", flush=True
            )
        if output:
            suffix = ".csv" if options.source.startswith(PHONE) else ".mp4"
            session.record(_recording_beside(output.path, options.shown, suffix))
        found, dropped = _follow(session, senders, rows if shown else None)
    for fault in filter(None, (sender.fault for sender in senders)):
        warnings.warn(fault, FaceDefWarning, stacklevel=1)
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
    if isinstance(session, PhoneSession) and (losses := session.listener.losses()):
        dropped = session.listener.dropped.total()
        print(losses)
    if session.fault:
        raise FaceDefError(f"{session.fault}{' The take up to then is kept.' * bool(take)}")
    if not found:
        raise FaceDefError(f"No face was found in {'the camera' if options.source.isdecimal() else options.source}.")
    print(f"The face was shown for {found} frames, and {dropped} were dropped.")


def _follow(session: Session | PhoneSession, senders: list[Sender], rows: list[Floats] | None) -> tuple[int, int]:
    """Gives the counts of the frames with a face and of those that were dropped. `rows` get what was shown."""
    import numpy as np
    from scipy.spatial.transform import Rotation
    from tqdm import tqdm

    found = 0
    dropped = 0
    with first_interrupt(True, session.stop), tqdm(desc="Live", unit=" frames", leave=False, disable=None) as bar:
        for answer in session.answers():
            if answer.is_waiting:
                continue
            for sender in senders:
                sender.send(answer.shown.expressions, Rotation.from_rotvec(answer.shown.turn))
            found += answer.found
            dropped += len(answer.dropped)
            bar.set_postfix_str("" if answer.found else "no face", refresh=False)
            bar.update()
            if rows is not None:
                rows += [np.r_[time, rows[-1][1:]] for time in answer.dropped]
                rows.append(np.r_[answer.time, answer.shown.turn, answer.shown.expressions])
    return found, dropped
