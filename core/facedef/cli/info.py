"""Tell what a take, a performer or a model holds."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")


def run(options: argparse.Namespace) -> None:
    from ..workflows.info import describe

    print(describe(options.file))
