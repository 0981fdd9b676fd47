"""The `facedef` command. Heavy modules are imported by the subcommand that needs them."""

import argparse
import io
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from . import __version__
from .defaults import COMPONENTS, RATE, TOLERANCE
from .errors import FaceDefError, FaceDefWarning
from .formats.atomic import check_writable
from .progress import Progress, within

if TYPE_CHECKING:
    from .geometry.mesh import Mesh
    from .take import Take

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
    videos, output = options.videos, options.output
    if len(videos) == 1:
        _track_one(options, videos[0], output / f"{videos[0].stem}.facetake" if output and output.is_dir() else output)
        return
    if options.preview or (output and not output.is_dir()):
        raise FaceDefError("With several clips, -o must name a folder, and --preview cannot be used.")
    targets = [(output or video.parent) / f"{video.stem}.facetake" for video in videos]
    failed = []
    for number, (video, target) in enumerate(zip(videos, targets, strict=True)):
        try:
            if target in targets[:number]:
                raise FaceDefError(f"{target} is the take of an earlier clip with the same name.")
            _track_one(options, video, target if output else None)
        except FaceDefError as error:
            print(f"{video}: failed: {error}", flush=True)
            failed.append(video.name)
    print(f"{len(videos) - len(failed)} of {len(videos)} clips tracked.")
    if failed:
        raise FaceDefError(f"{len(failed)} of {len(videos)} clips failed: {', '.join(failed)}.")


@contextmanager
def _first_interrupt(caught: bool) -> Iterator[Callable[[], bool]]:
    """Whether Ctrl+C has been pressed. If it is `caught`, only a second one stops the command."""
    pressed: list[object] = []
    before = signal.getsignal(signal.SIGINT)
    if caught:
        signal.signal(signal.SIGINT, lambda *_: pressed.append(signal.signal(signal.SIGINT, before)))
    try:
        yield lambda: bool(pressed)
    finally:
        if caught:
            signal.signal(signal.SIGINT, before)


def _track_one(options: argparse.Namespace, video: Path, named: Path | None) -> None:
    from .capture import track

    output = named or video.absolute().with_suffix(".facetake")
    _check_outputs([video, options.model], [output, options.preview])
    if named is None and output.exists():
        raise FaceDefError(f"{output} exists; name it with -o to replace it.")
    if options.preview and options.preview.suffix.lower() != ".mp4":
        raise FaceDefError(f"The preview is an MP4 file, so {options.preview.name} should end in .mp4.")
    names = "model", "focal", "lens", "rest_frame", "face", "start", "end", "rate"
    with _progress_bar() as progress, _first_interrupt(options.keep_partial) as pressed:
        take = track(video, progress=progress, enough=pressed, **{name: getattr(options, name) for name in names})
    take.save(output)
    print(f"{output}: {len(take.times)} frames, {(take.confidence > 0).sum()} with the face", flush=True)
    if options.preview:
        from .preview import write_preview
        from .vision.video import Video

        with _progress_bar() as progress:
            write_preview(options.preview, Video(video, options.start, options.end, options.rate), take, progress)
    if pressed() and len(options.videos) > 1:
        raise KeyboardInterrupt


def _export(options: argparse.Namespace) -> None:
    from .formats.livelink import write_csv
    from .phone import any_take

    _check_outputs([options.take], [options.output])
    take = any_take(options.take)
    write_csv(options.output, take.times, take.expressions, take.head_turns())


def _play(take: "Take", options: argparse.Namespace, mesh: "Mesh", progress: Progress) -> str:
    from .applying import Performance
    from .formats.caches import write_pc2

    performance = Performance.of(take, mesh, options.head.name, progress)
    write_pc2(options.output, performance.frames(options.head_motion), len(take.times), len(mesh.vertices))
    for note in performance.notes:
        warnings.warn(note, FaceDefWarning, stacklevel=1)
    return f"{options.output}: {len(take.times)} frames of {len(mesh.vertices)} vertices; {performance.fit}"


def _apply(options: argparse.Namespace) -> None:
    from .formats.sequence import read_polygons
    from .phone import any_take

    _check_outputs([options.take, options.head], [options.output])
    take, mesh = any_take(options.take), read_polygons(options.head).mesh()
    with _progress_bar() as progress:
        summary = _play(take, options, mesh, progress)
    print(summary)


def _transfer(options: argparse.Namespace) -> None:
    from .describe import detail_summary
    from .formats.sequence import open_sequence, read_polygons
    from .sequences import Subject, sequence_take

    _check_outputs([options.sequence, options.head], [options.output])
    sequence, mesh = open_sequence(options.sequence, rest=options.rest), read_polygons(options.head).mesh()
    with _progress_bar() as progress:
        subject = Subject.of(sequence.rest.mesh(), sequence.name)
        take = sequence_take(sequence, subject, options.tolerance, within(progress, 0, 0.8))
        summary = _play(take, options, mesh, within(progress, 0.8, 1))
    print(f"{summary}; {detail_summary(take)}")


def _train(options: argparse.Namespace) -> None:
    from .formats.model_file import save_model
    from .formats.sequence import open_sequence
    from .phone import TAKE_SUFFIXES, any_take
    from .recordings import Studio, read_shape_folder
    from .training import train

    _check_outputs(options.sequences, [options.output])
    takes = [any_take(path) for path in options.sequences if path.suffix.lower() in TAKE_SUFFIXES]
    paths = [path for path in options.sequences if path.suffix.lower() not in TAKE_SUFFIXES]
    sequences = [open_sequence(path, options.rate) for path in paths]
    studio, plain = Studio(), [take for take in takes if take.detail is None]
    if plain and options.head is None:
        raise FaceDefError(f"{plain[0].source} holds only weights; name a folder of the head's shapes with --head.")
    with _progress_bar() as progress:
        for number, sequence in enumerate(sequences):
            studio.add_sequence(sequence, within(progress, 0.7 * number / len(paths), 0.7 * (number + 1) / len(paths)))
        for take in takes:
            if take.detail:
                studio.add_take(take)
        if plain:
            mesh, shapes = read_shape_folder(options.head)
            studio.add_head(mesh, options.head.name, shapes, plain, None)
        trained = train(options.output.stem, studio, options.components, within(progress, 0.7, 1))
    save_model(trained.model, options.output)
    print(f"{options.output}: {trained.report()}")


def _frame_or_file(text: str) -> int | Path:
    return int(text) if text.isdecimal() else Path(text)


def _info(options: argparse.Namespace) -> None:
    from .describe import describe

    print(describe(options.file))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="facedef", description="Facial motion capture from one video.")
    parser.add_argument("--version", action="version", version=f"facedef {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    track = commands.add_parser("track", help="track a face in a video, and save the take")
    track.set_defaults(run=_track)
    track.add_argument("videos", type=Path, nargs="+", metavar="VIDEO", help="or any one image of a sequence")
    track.add_argument("-o", "--output", type=Path, metavar="TAKE", help="or a folder; default: beside the video")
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
    track.add_argument("--start", type=int, default=0, metavar="N", help="the first frame to track, from 0")
    track.add_argument("--end", type=int, metavar="N", help="the last frame to track")
    track.add_argument("--rate", type=float, default=RATE, metavar="FPS", help="of images; default: %(default)s")
    track.add_argument("--keep-partial", action="store_true", help="on Ctrl+C, save the frames that were seen")

    export = commands.add_parser("export", help="write a take as a Live Link Face CSV")
    export.set_defaults(run=_export)
    export.add_argument("take", type=Path, metavar="TAKE")
    export.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")

    apply = commands.add_parser("apply", help="play a take on any head, and write a point cache")
    apply.set_defaults(run=_apply)
    apply.add_argument("take", type=Path, metavar="TAKE")

    transfer = commands.add_parser("transfer", help="retarget a mesh sequence to any head, and write a point cache")
    transfer.set_defaults(run=_transfer)
    transfer.add_argument("sequence", type=Path, metavar="SEQUENCE", help="a folder of meshes, one of them, or a cache")
    transfer.add_argument(
        "--rest", type=_frame_or_file, metavar="MESH|N", help="the rest face, or its frame from 0; default: the first"
    )
    transfer.add_argument("--tolerance", type=float, default=TOLERANCE, metavar="MM", help="default: %(default)s")
    for command in (apply, transfer):
        command.add_argument("head", type=Path, metavar="HEAD.obj")
        command.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.pc2")
        command.add_argument("--head-motion", action="store_true", help="also move the mesh as the performer's head")

    train = commands.add_parser("train", help="train a model for tracking on your own faces")
    train.set_defaults(run=_train)
    train.add_argument("sequences", type=Path, nargs="+", metavar="SEQUENCE", help="as for transfer, or a take or CSV")
    train.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    train.add_argument(
        "--head", type=Path, metavar="FOLDER", help="neutral.obj, jawOpen.obj and so on, to play CSVs on"
    )
    train.add_argument("--rate", type=float, default=RATE, metavar="FPS", help="of the sequences; default: %(default)s")
    train.add_argument("--components", type=int, default=COMPONENTS, metavar="N", help="at most; default: %(default)s")

    info = commands.add_parser("info", help="tell what a take or a model holds")
    info.set_defaults(run=_info)
    info.add_argument("file", type=Path, metavar="FILE")
    return parser


def _run(options: argparse.Namespace) -> tuple[int, str]:
    """The exit code, and the cause of a failure."""
    try:
        options.run(options)
    except FaceDefError as error:
        return 1, str(error)
    except MemoryError:
        return 1, "There is not enough memory."
    except OSError as error:
        return 1, f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}."
    except KeyboardInterrupt:
        return INTERRUPTED, "Stopped."
    return 0, ""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a pipe's code page may lack a file's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        code, cause = _run(options)
    # A failure is one line, but a batch's good clips keep their warnings.
    if not code or len(getattr(options, "videos", ())) > 1:
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            print(f"facedef: warning: {message}", file=sys.stderr)
    if code:
        print(f"facedef: {cause}", file=sys.stderr)
    return code
