"""Write a take as a Live Link Face CSV."""

import argparse
from pathlib import Path

from .shared import check_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("take", type=Path, metavar="TAKE")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")


def run(options: argparse.Namespace) -> None:
    from ..workflows.import_take import read_take
    from ..workflows.livelink import export_csv

    check_outputs([options.take], [options.output])
    export_csv(read_take(options.take), options.output)
