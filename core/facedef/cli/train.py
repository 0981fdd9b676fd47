"""Train a model for tracking on your own faces."""

import argparse
from pathlib import Path

from ..common.defaults import COMPONENTS, RATE, TAKE_SUFFIXES
from ..common.errors import FaceDefError
from ..common.output import Output
from ..common.progress import within
from .shared import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sequences", type=Path, nargs="+", metavar="SEQUENCE", help="as for transfer, or a take or CSV")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL")
    parser.add_argument(
        "--head", type=Path, metavar="FOLDER", help="neutral.obj, jawOpen.obj and so on, to play CSVs on"
    )
    parser.add_argument(
        "--rate", type=float, default=RATE, metavar="FPS", help="of the sequences; default: %(default)s"
    )
    parser.add_argument("--components", type=int, default=COMPONENTS, metavar="N", help="at most; default: %(default)s")


def run(options: argparse.Namespace) -> None:
    from ..formats import kinds
    from ..formats.facemodel import save_model
    from ..formats.meshes.mesh_sequence import open_sequence
    from ..workflows.import_take import read_take
    from ..workflows.train import train
    from ..workflows.training_set import gather, read_shape_folder

    output = Output(options.output, kinds.MODEL, options.sequences)
    takes = [read_take(path) for path in options.sequences if path.suffix.lower() in TAKE_SUFFIXES]
    sequences = [
        open_sequence(path, options.rate) for path in options.sequences if path.suffix.lower() not in TAKE_SUFFIXES
    ]
    plain = next((take for take in takes if take.detail is None), None)
    if plain and options.head is None:
        raise FaceDefError(f"{plain.source} holds only weights; name a folder of the head's shapes with --head.")
    with progress_bar() as progress:
        head = read_shape_folder(options.head) if plain else None
        training_set = gather(sequences, takes, head, within(progress, 0, 0.7))
        trained = train(options.output.stem, training_set, options.components, within(progress, 0.7, 1))
    output.write(lambda path: save_model(trained.model, path))
    print(f"{options.output}: {trained.report()}")
