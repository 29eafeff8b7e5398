"""Warnings for results whose islands should not be believed."""

import numpy as np

from genohmm.output.chunks import zones
from genohmm.output.features import call_features, choose_rules
from genohmm.output.ranges import clip
from genohmm.progress import bases_text
from genohmm.store.reader import StoreReader
from genohmm_kernels.machine import Ints

from .composition import composition

# The customary least observed/expected CpG of an island. A genome that reaches it as a whole has
# no background to stand out from. Mammals are near 0.25, yeast at 0.8, and E. coli over 1.
_DEPLETED = 0.6
_ENOUGH_TO_TRAIN = 1_000_000  # bases; docs/cpg-islands.md shows what training on fewer costs
_SAMPLES, _SAMPLE_BASES = 64, 1 << 16


def _sample(ranges: Ints) -> Ints:
    """Evenly spread parts of `ranges`, so that the review of any genome takes a moment."""
    before = np.append(0, np.cumsum(np.diff(ranges)))
    if before[-1] <= _SAMPLES * _SAMPLE_BASES:
        return ranges
    places = np.arange(_SAMPLES) * (before[-1] // _SAMPLES)
    within = np.searchsorted(before, places, "right") - 1
    starts = (ranges[within, 0] + places - before[within]).tolist()
    return np.concatenate([clip(ranges, slice(row, row + _SAMPLE_BASES)) for row in starts])


def warnings(reader: StoreReader) -> list[str]:
    decoded = zones(reader)
    bases, trained = int(np.diff(decoded).sum()), bool(reader.about["history"])
    ratio = composition(reader, _sample(decoded)).total().observed_expected.item()
    notes = []
    if ratio >= _DEPLETED:
        notes.append(
            "This genome has no CpG islands in the usual sense: it is not depleted of CpG "
            f"(observed/expected {ratio:.2f}, against about 0.25 in mammals), so any calls are "
            "only GC-rich stretches. If these are CpG-rich pieces of a mammal's genome, such as "
            "promoters, the calls of 'genohmm decode' are sound, and those of 'run' are not."
        )
    elif not any(map(len, call_features(reader, choose_rules(reader), confidence=False))):
        notes.append("No CpG islands were found. They are a feature of vertebrate genomes.")
    if trained and ratio < _DEPLETED and bases < _ENOUGH_TO_TRAIN:
        notes.append(
            f"Training on only {bases_text(bases)} can learn an island as background, and miss "
            f"it. Under {bases_text(_ENOUGH_TO_TRAIN)}, use 'genohmm decode' in place of 'run'."
        )
    return notes
