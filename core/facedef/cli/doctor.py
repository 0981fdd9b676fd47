"""Print what a fault report needs: the versions, the platform, the networks' engine and the last logs."""

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(is_logged=False)  # or its own log would be the last


def run(options: argparse.Namespace) -> None:
    from ..support.diagnostics import diagnostics

    print(diagnostics({"FaceDef": options.version}))
