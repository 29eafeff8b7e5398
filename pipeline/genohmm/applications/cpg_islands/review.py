"""Warnings for results whose islands should not be believed."""

import numpy as np

from genohmm.model.model import Model
from genohmm.ranges import clip
from genohmm.results.chunks import zones
from genohmm.results.features import call_features, choose_rules
from genohmm.results.reader import ResultReader
from genohmm.text import bases_text
from genohmm_kernels.arrays import Ints

from .composition import C, G, composition

# The customary least observed/expected CpG of an island. A genome that reaches it as a whole has
# no background to stand out from. Mammals are near 0.25, yeast at 0.8, and E. coli over 1.
_DEPLETED = 0.6
_G_AFTER_C = 0.1  # about 0.03 in ordinary mammalian DNA, 0.07 if GC-rich, and 0.25 in islands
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


def _strayed(model: Model) -> str | None:
    """A trainable background state in which G follows C about as often as in an island."""
    for state in model.states:
        if model.rules.labels and state.label not in model.rules.labels:
            trainable = () if "emit" in state.frozen else state.emit
            if any(len(table) > 1 and table[C::4, G].mean() > _G_AFTER_C for table in trainable):
                return state.name
    return None


def warnings(reader: ResultReader) -> list[str]:
    """At most one: each doubt would explain those after it."""
    decoded = zones(reader)
    ratio = composition(reader, _sample(decoded)).total().observed_expected.item()
    if ratio >= _DEPLETED:
        return [
            "This genome has no CpG islands in the usual sense: it is not depleted of CpG "
            f"(observed/expected {ratio:.2f}, against about 0.25 in mammals), so any calls are "
            "only GC-rich stretches. If these are CpG-rich pieces of a mammal's genome, such as "
            "promoters, the calls of 'genohmm decode' are sound, and those of 'run' are not."
        ]
    model = reader.model
    islands = [state for state in model.states if state.label in model.rules.labels]
    if reader.about["history"] and islands and not any(state.frozen for state in islands):
        return [
            "Nothing of the island states is frozen, so training drifts them towards the GC-rich "
            "half of the genome. Use 'genohmm decode' with this model, or 'genohmm run -m cpg'."
        ]
    if state := _strayed(model):
        return [
            f"Training has made the background state {state!r} rich in CpG, so it hides islands. "
            "This happens when the input has little ordinary DNA. Use 'genohmm decode -m cpg'."
        ]
    bases = int(np.diff(decoded).sum())
    if reader.about["history"] and bases < _ENOUGH_TO_TRAIN:
        return [
            f"Training on only {bases_text(bases)} can learn an island as background, and miss "
            f"it. Under {bases_text(_ENOUGH_TO_TRAIN)}, use 'genohmm decode' in place of 'run'."
        ]
    if not any(map(len, call_features(reader, choose_rules(reader), confidence=False))):
        return ["No CpG islands were found. They are a feature of vertebrate genomes."]
    return []
