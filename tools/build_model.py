"""Rebuild the built-in model and head from the pinned MakeHuman data: `python build.py model`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import cv2
import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from facedef.formats.facemodel import save_model
from facedef.geometry.poisson import PoissonSolver
from facedef.model.model import Model
from facedef.model.space import DeformationSpace
from facedef.vision.networks import Networks
from tools.builtin import calibration, database
from tools.builtin.assembly import Assembly
from tools.builtin.identities import Performer, Population
from tools.builtin.makehuman import MakeHuman
from tools.builtin.portraits import Sitting, sit

DATA = Path(__file__).resolve().parent.parent / "core" / "facedef" / "data"
PORTRAYED = 90  # performers in the portraits
PLACING = 50  # of those, for placing the landmarks
RECORDED = 60  # of those, in the motion database
HELD_OUT = 10  # others, for measuring the space
IDENTITY_MODES = 40
COMPONENTS = 51  # where the error that this script prints stops falling
MEASURED_COMPONENTS = (15, 30, 40, 45, 51, 60, 70)
PEOPLE = 1  # a seed, as the next two
MOTION = 2
IDENTITIES = 3


@cache
def _stage() -> tuple[Assembly, Population, Networks]:
    assembly = Assembly(MakeHuman())
    return assembly, Population(assembly), Networks()


def _portray(number: int) -> tuple[Performer, Sitting]:
    """Each performer has a seed, so the result does not depend on the number of processes."""
    cv2.setNumThreads(1)
    with threadpool_limits(1):
        assembly, population, networks = _stage()
        rng = np.random.default_rng([PEOPLE, number])
        performer = Performer(assembly, population.draw(rng), rng)
        return performer, sit(assembly, performer, networks, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=DATA, help="the folder for the two files")
    folder = parser.parse_args().output
    assembly, population, _ = _stage()
    template = assembly.template()
    anchored = assembly.anchored()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        portrayed = list(tqdm(pool.map(_portray, range(PORTRAYED)), "Portraits", PORTRAYED, disable=None))
    performers = [each[0] for each in portrayed]
    sittings = [each[1] for each in portrayed]

    with threadpool_limits(1):  # threads would change the rounding from machine to machine
        landmarks = calibration.place_landmarks(template, performers[:PLACING], sittings[:PLACING])
        response = calibration.measure_response(template, landmarks, performers, sittings)
        solver = PoissonSolver(template, anchored)
        recordings = [
            database.Recording.of(performer, template, solver, np.random.default_rng([MOTION, number]))
            for number, performer in enumerate(performers[:RECORDED])
        ]
        space = database.fit_space(template, recordings, max(MEASURED_COMPONENTS))
        for count in MEASURED_COMPONENTS:
            errors = np.mean(
                [database.expression_errors(space, p, anchored, count) for p in performers[-HELD_OUT:]], axis=0
            )
            print(f"{count} eigen-gradients miss {errors.mean():.0%} of an expression, at worst {errors.max():.0%}")
        space = DeformationSpace(space.axes[:COMPONENTS], space.areas)
        prior, to_arkit, from_arkit = database.fit_motion(space, recordings)
        identities = population.basis(np.random.default_rng(IDENTITIES), IDENTITY_MODES)

    model = Model("built-in", template, anchored, landmarks, identities, space, prior, to_arkit, from_arkit, response)
    save_model(model, folder / "builtin.facemodel")
    assembly.head.save(folder / "builtin.facehead")


if __name__ == "__main__":
    main()
