"""Make a clip of a character for each video or voice in a folder. It needs Blender, with FaceDef's add-on."""

import argparse
import re
import tempfile
from pathlib import Path

from ..common.defaults import CLIP_FORMATS, PRESET_FORMATS
from ..common.errors import FaceDefError
from ..common.limits import check_rate
from .shared import add_solving, progress_bar


def _part(text: str) -> slice:
    found = re.fullmatch(r"(\d+)/(\d+)", text)
    if not (found and 1 <= int(found[1]) <= int(found[2])):
        raise argparse.ArgumentTypeError(f"{text} is not a part such as 2/8")
    return slice(int(found[1]) - 1, None, int(found[2]))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("lines", type=Path, nargs="+", metavar="LINES", help="folders, or single files")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument(
        "--character", type=Path, metavar="FILE", help="a .blend, glTF, FBX, USD or OBJ; default: the built-in head"
    )
    parser.add_argument("--name", metavar="OBJECT", help="which character, if the file has several")
    parser.add_argument("--preset", choices=PRESET_FORMATS, help="the axes, scale and names of an engine")
    parser.add_argument("--format", choices=CLIP_FORMATS, help="default: the preset's, or glb")
    parser.add_argument("--meshes", action="store_true", help="put the whole character into every clip")
    parser.add_argument("--no-wav", action="store_true", help="save no sound beside the clips")
    parser.add_argument("--perfect-sync", action="store_true", help="a .vrma has ARKit's weights without VRM's presets")
    parser.add_argument("--rate", type=float, metavar="FPS", help="default: the .blend's, or 30")
    parser.add_argument("--jobs", type=int, default=0, metavar="N", help="lines at once; default: a core for each")
    parser.add_argument("--part", type=_part, default=slice(None), metavar="K/N", help="only the Kth of N shares")
    parser.add_argument("--again", action="store_true", help="also make the clips that are done")
    parser.add_argument("--blender", metavar="PROGRAM", help="default: this Python's bpy, or else blender on the path")
    add_solving(parser)


def run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from ..workflows.batch.helpers import Blender
    from ..workflows.batch.orders import Cast, Order, Style
    from ..workflows.batch.records import Record
    from ..workflows.batch.running import run_batch

    def tell(record: Record) -> None:
        if record.notes:
            tqdm.write(f"{record.name}: {record.status}: {' '.join(record.notes)}")

    _check(options)
    cast = Cast(options.character and str(options.character.absolute()), options.name, rate=options.rate)
    kind = options.format or PRESET_FORMATS.get(options.preset, "glb")
    style = Style(kind, options.preset or "none", options.meshes, not options.no_wav, options.perfect_sync)
    solving = {"focal": options.focal, "lens": options.lens}
    solving |= {name: str(path) for name in ("model", "performer") if (path := getattr(options, name))}
    order = Order(options.lines, options.output, cast, style, solving)
    blender = Blender.found(options.blender)
    with tempfile.TemporaryDirectory(prefix="facedef-") as scratch, progress_bar() as progress:
        result = run_batch(order, blender, Path(scratch), options.jobs, options.again, options.part, progress, tell)
    print(f"{result.summary} See {result.table}.")
    if result.failed:
        raise FaceDefError(f"{len(result.failed)} of the lines failed; {result.table} says why.")


def _check(options: argparse.Namespace) -> None:
    if options.jobs < 0:
        raise FaceDefError(f"--jobs is {options.jobs}; give 1 or more, or 0 for one on each core.")
    if options.rate is not None:
        check_rate(options.rate)
    for path in filter(None, (options.character, options.model, options.performer)):
        if not path.is_file():
            raise FaceDefError(f"{path} does not exist.")
