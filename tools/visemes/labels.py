"""Which viseme each row of a synthetic sentence shows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_opening

from facedef.common.arrays import Floats, Ints
from facedef.hearing.encoder import ROW_SAMPLES
from facedef.hearing.names import INDEX
from facedef.hearing.recogniser import RATE, levels_of

# As eSpeak writes them. Any other sign, such as h or a stress mark, has no shape of its own.
PHONEMES = {
    "sil": "^$,.!?;:",
    "PP": "pbmβɸ",
    "FF": "fvʋ",
    "TH": "θð",
    "DD": "tdʈɖɗɾ",
    "kk": "kɡqxɣχŋʁcɟħʕçɧ",
    "CH": "ʃʒɕʑʂʐ",
    "SS": "sz",
    "nn": "nlɲɳɭɫʎ",
    "RR": "rɹɻɚɜ",
    "aa": "aɑæɐʌä",
    "E": "eɛεə",
    "ih": "iɪjɨᵻɯʝ",
    "oh": "oɔɒøœɵ",
    "ou": "uʊwyʏʉ",
}
VISEME_OF = {phoneme: INDEX[viseme] for viseme, phonemes in PHONEMES.items() for phoneme in phonemes}
QUIET = 45.0  # decibels below a sentence's loudest row
PAUSE_ROWS = 7  # of such quiet that are a pause, and no closure of a p or a t
DRIFT = 0.05  # seconds: the standard deviation of a phoneme's true start from what the synthesiser says


@dataclass(frozen=True, eq=False)
class Sentence:
    samples: Floats
    visemes: Ints  # (p,) of its phonemes
    starts: Floats  # (p,) seconds

    @staticmethod
    def load(path: Path) -> "Sentence":
        """Both synthesisers begin a phoneme's sound with the token before it."""
        with np.load(path) as file:
            samples = file["samples"].astype(np.float32)
            tokens = file["tokens"].tolist()
            starts = np.r_[0, 0, np.cumsum(file["seconds"])]
        spoken = [index for index, token in enumerate(tokens) if token in VISEME_OF]
        visemes = np.array([VISEME_OF[tokens[index]] for index in spoken])
        is_affricate = (visemes[:-1] == INDEX["DD"]) & (visemes[1:] == INDEX["CH"])
        visemes[:-1][is_affricate] = INDEX["CH"]
        new = np.r_[True, np.diff(visemes) != 0]
        samples = np.pad(samples, (0, -len(samples) % ROW_SAMPLES))
        return Sentence(samples / np.abs(samples).max(), visemes[new], starts[spoken][new])

    def labels(self, times: Floats) -> Ints:
        own = self.visemes[(np.searchsorted(self.starts, times, "right") - 1).clip(0)]
        levels = levels_of(self.samples)
        pauses = binary_opening(np.pad(levels < levels.max() - QUIET, PAUSE_ROWS, "edge"), np.ones(PAUSE_ROWS))
        rows = (times * RATE).round().astype(int).clip(-1, len(levels)) + PAUSE_ROWS
        return np.where(pauses[rows] | (times < 0) | (times * RATE > len(levels)), INDEX["sil"], own)

    def realigned(self, probabilities: Floats) -> "Sentence":
        """With the starts that best fit what a first head hears in its rows, by Viterbi's algorithm."""
        times = (np.arange(len(probabilities)) - 0.5) / RATE
        if len(times) < len(self.visemes):
            return self
        costs = -np.log(probabilities[:, self.visemes] + 0.01)
        entries = np.log1p(((times[:, None] - self.starts) / DRIFT) ** 2)
        totals = np.r_[0, np.full(len(self.visemes) - 1, np.inf)]
        entered = np.zeros(costs.shape, bool)
        for row in range(1, len(times)):
            entering = np.r_[np.inf, totals[:-1]] + entries[row]
            entered[row] = entering < totals
            totals = np.minimum(entering, totals) + costs[row]
        starts = self.starts.copy()
        phoneme = len(self.visemes) - 1
        for row in range(len(times) - 1, 0, -1):
            if entered[row, phoneme]:
                starts[phoneme] = times[row]
                phoneme -= 1
        return Sentence(self.samples, self.visemes, starts)
