"""The `facedef` command. Heavy modules are imported by the subcommand that needs them."""

import argparse
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from . import __version__
from .errors import FaceDefError, FaceDefWarning
from .formats.atomic import check_writable
from .progress import Progress

INTERRUPTED = 130  # the shells' exit code for Ctrl+C


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """A bar on a terminal. In a pipe it stays out, so that an error is the only line."""
    from tqdm import tqdm

    layout = "{desc:10}{percentage:3.0f}% |{bar}| {remaining} left"
    with tqdm(total=1.0, bar_format=layout, leave=False, disable=None, smoothing=0.05) as bar:

        def show(stage: str, share: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(share - bar.n)

        yield show


def _check_outputs(inputs: Sequence[Path | None], outputs: Sequence[Path | None]) -> None:
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        check_writable(path)
        if path.resolve() in taken:
            raise FaceDefError(f"{path} is named twice, and writing it would destroy the other file.")
        taken.append(path.resolve())


def _track(options: argparse.Namespace) -> None:
    from .capture import track

    output = options.output or options.video.with_suffix(".facetake")
    _check_outputs([options.video, options.model], [output, options.preview])
    if options.output is None and output.exists():
        raise FaceDefError(f"{output} exists; name it with -o to replace it.")
    if options.preview and options.preview.suffix.lower() != ".mp4":
        raise FaceDefError(f"The preview is an MP4 file, so {options.preview.name} should end in .mp4.")
    settings = {name: getattr(options, name) for name in ("model", "focal", "lens", "rest_frame", "face")}
    with _progress_bar() as progress:
        take = track(options.video, progress=progress, **settings)
    take.save(output)
    print(f"{output}: {len(take.times)} frames, {(take.confidence > 0).sum()} with the face")
    if options.preview:
        from .preview import write_preview
        from .vision.video import Video

        with _progress_bar() as progress:
            write_preview(options.preview, Video(options.video), take, progress)


def _export(options: argparse.Namespace) -> None:
    from .formats.livelink import write_csv
    from .take import Take

    _check_outputs([options.take], [options.output])
    take = Take.load(options.take)
    write_csv(options.output, take.times, take.expressions, take.head_turns())


def _apply(options: argparse.Namespace) -> None:
    from .applying import performed
    from .formats.obj import read_obj
    from .formats.pc2 import write_pc2
    from .retarget.binding import bind
    from .take import Take

    _check_outputs([options.take, options.head], [options.output])
    take, mesh = Take.load(options.take), read_obj(options.head)
    with _progress_bar() as progress:
        binding, shapes = bind(mesh, options.head.name, progress=progress)
    frames = performed(take, mesh, binding, shapes, options.head_motion)
    write_pc2(options.output, frames, len(take.times), len(mesh.vertices))
    print(f"{options.output}: {len(take.times)} frames of {len(mesh.vertices)} vertices; the fit is {binding.quality}")
    for note in binding.notes:
        warnings.warn(note, FaceDefWarning, stacklevel=1)


def _info(options: argparse.Namespace) -> None:
    from .describe import describe

    print(describe(options.file))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="facedef", description="Facial motion capture from one video.")
    parser.add_argument("--version", action="version", version=f"facedef {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    track = commands.add_parser("track", help="track a face in a video, and save the take")
    track.set_defaults(run=_track)
    track.add_argument("video", type=Path, metavar="VIDEO")
    track.add_argument("-o", "--output", type=Path, metavar="TAKE", help="default: a .facetake beside the video")
    track.add_argument(
        "--preview", type=Path, metavar="OUT.mp4", help="also write the footage with the fit, beside a head"
    )
    track.add_argument("--model", type=Path, help="a .facemodel file, in place of the built-in model")
    track.add_argument("--focal", type=float, metavar="PIXELS", help="the camera's focal length")
    track.add_argument("--lens", type=float, metavar="MM", help="the same in millimetres, on a film 36 mm wide")
    track.add_argument(
        "--rest-frame", type=int, metavar="N", help="a frame with the face at rest, from 0; default: found"
    )
    track.add_argument(
        "--face", type=int, default=0, metavar="N", help="counted from the left, from 1; default: the largest"
    )

    export = commands.add_parser("export", help="write a take as a Live Link Face CSV")
    export.set_defaults(run=_export)
    export.add_argument("take", type=Path, metavar="TAKE")
    export.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")

    apply = commands.add_parser("apply", help="play a take on any head, and write a point cache")
    apply.set_defaults(run=_apply)
    apply.add_argument("take", type=Path, metavar="TAKE")
    apply.add_argument("head", type=Path, metavar="HEAD.obj")
    apply.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.pc2")
    apply.add_argument("--head-motion", action="store_true", help="also turn the mesh as the performer's head turns")

    info = commands.add_parser("info", help="tell what a take or a model holds")
    info.set_defaults(run=_info)
    info.add_argument("file", type=Path, metavar="FILE")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        try:
            options.run(options)
        except FaceDefError as error:
            print(f"facedef: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            print("facedef: Stopped.", file=sys.stderr)
            return INTERRUPTED
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"facedef: warning: {message}", file=sys.stderr)
    return 0
