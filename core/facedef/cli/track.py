"""Track a face in a video, or make one speak a sound file, and save the take."""

import argparse
from pathlib import Path

from ..common.defaults import RATE
from ..common.errors import FaceDefError
from ..common.output import Output
from .shared import add_solving, first_interrupt, progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "videos", type=Path, nargs="+", metavar="VIDEO", help="or a voice, or any one image of a sequence"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="TAKE", help="or a folder; default: beside the video")
    parser.add_argument(
        "--preview", type=Path, metavar="OUT.mp4", help="also write the footage with the fit, beside a head"
    )
    add_solving(parser)
    parser.add_argument(
        "--marks", type=Path, metavar="FILE.json", help="markers in a few frames, where no face is found"
    )
    parser.add_argument(
        "--rest-frame", type=int, metavar="N", help="a frame with the face at rest, from 0; default: found"
    )
    parser.add_argument(
        "--face", type=int, default=0, metavar="N", help="counted from the left, from 1; default: the largest"
    )
    parser.add_argument("--start", type=int, default=0, metavar="N", help="the first frame to track, from 0")
    parser.add_argument("--end", type=int, metavar="N", help="the last frame to track")
    parser.add_argument(
        "--rate", type=float, default=RATE, metavar="FPS", help="of images or a voice; default: %(default)s"
    )
    sound = parser.add_mutually_exclusive_group()
    sound.add_argument("--no-sound", action="store_true", help="use the picture alone")
    sound.add_argument("--sound", type=Path, metavar="FILE", help="a recording that was made apart; it is aligned")
    parser.add_argument("--keep-partial", action="store_true", help="on Ctrl+C, save the frames that were seen")


def run(options: argparse.Namespace) -> None:
    videos = options.videos
    output = options.output
    if len(videos) == 1:
        _track_one(options, videos[0], output / f"{videos[0].stem}.facetake" if output and output.is_dir() else output)
        return
    if options.preview or options.marks or options.sound or (output and not output.is_dir()):
        raise FaceDefError(
            "With several clips, -o must name a folder, and --preview, --marks and --sound cannot be used."
        )
    targets = [(output or video.parent) / f"{video.stem}.facetake" for video in videos]
    failed = []
    for number, (video, target) in enumerate(zip(videos, targets, strict=True)):
        try:
            if target in targets[:number]:
                raise FaceDefError(
                    f"{target} is the take of an earlier clip with the same name, so this clip is skipped; rename it."
                )
            _track_one(options, video, target if output else None)
        except FaceDefError as error:
            print(f"{video}: failed: {error}", flush=True)
            failed.append(video.name)
    print(f"{len(videos) - len(failed)} of {len(videos)} clips tracked.")
    if failed:
        raise FaceDefError(f"{len(failed)} of {len(videos)} clips failed: {', '.join(failed)}.")


def _track_one(options: argparse.Namespace, video: Path, named: Path | None) -> None:
    from ..footage.sound import is_voice
    from ..formats import kinds
    from ..workflows.track import track

    inputs = [*options.videos, options.model, options.performer, options.marks, options.sound]
    output = Output(named or video.absolute().with_suffix(".facetake"), kinds.TAKE, inputs)
    preview = Output(options.preview, kinds.MP4, [*inputs, output.path]) if options.preview else None
    if named is None and output.path.exists():
        raise FaceDefError(f"{output.path} exists; name it with -o to replace it.")
    if options.preview and options.preview.suffix.lower() != ".mp4":
        raise FaceDefError(f"The preview is an MP4 file, so {options.preview.name} should end in .mp4.")
    if options.preview and is_voice(video):
        raise FaceDefError(f"{video.name} is a sound file, so it has no footage for --preview.")
    sound = options.sound or not options.no_sound
    names = "model", "performer", "marks", "focal", "lens", "rest_frame", "face", "start", "end", "rate"
    with progress_bar() as progress, first_interrupt(options.keep_partial) as pressed:
        take = track(
            video, progress=progress, enough=pressed, sound=sound, **{name: getattr(options, name) for name in names}
        )
    from ..formats.facetake import write_take  # no sooner: it needs scipy, which loads while the clip is watched

    output.write(lambda path: write_take(take, path))
    seen = f", {(take.confidence > 0).sum()} with the face" if take.filming else " from the voice"
    late = f"; the sound is {abs(take.sound_offset):.2f} s {'early' if take.sound_offset < 0 else 'late'}"
    print(f"{output.path}: {len(take.times)} frames{seen}{late if take.filming and take.sound else ''}", flush=True)
    if take.wants_performer:
        print("The face seems never to rest. --performer with a photo of it relaxed makes the expression exact.")
    if preview:
        from ..footage.video import Video
        from ..workflows.preview import write_preview

        footage = Video(video, options.start, options.end, options.rate)
        with progress_bar() as progress:
            preview.write(lambda path: write_preview(path, footage, take, progress))
    if pressed() and len(options.videos) > 1:
        raise KeyboardInterrupt
