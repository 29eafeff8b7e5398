"""Joining the first and last runs of a label on a circle, as any other two are joined."""

from collections.abc import Iterator

import numpy as np

from genohmm.model.model import Rules
from genohmm_kernels.arrays import Array, Floats, Ints

from .chunks import zones
from .labels import columns_of
from .origins import cut_at_origins
from .reader import ResultReader


def joined_at_origins(
    reader: ResultReader, rules: Rules, batches: Iterator[Array], confidence: bool
) -> Iterator[Array]:
    """`batches` are of `FEATURE`, of any length, and cover each circle whole or not at all."""
    contigs, every_zone = reader.contigs, zones(reader)
    held: list[Array] = []  # all of one circle, which may go on in the next batch

    def release() -> Array:
        found = np.concatenate(held)
        held.clear()
        return _joined(reader, rules, every_zone, found, confidence)

    for batch in filter(len, batches):
        last = batch["contig"][-1]
        ready = np.searchsorted(batch["contig"], last) if contigs.turns[last] else len(batch)
        if ready or (held and held[-1]["contig"][-1] != last):
            held.append(batch[:ready])
            yield release()
        if ready < len(batch):
            held.append(batch[ready:])
    if held:
        yield release()


def _joined(
    reader: ResultReader, rules: Rules, every_zone: Ints, found: Array, confidence: bool
) -> Array:
    contigs = reader.contigs
    own = np.flatnonzero(contigs.turns[found["contig"]])
    keys = found["contig"][own] * len(rules.labels) + found["label"][own]
    first, last = (own[::way][np.unique(keys[::way], return_index=True)[1]] for way in (1, -1))
    offset, length = contigs.offsets[found["contig"][first]], contigs.turns[found["contig"][first]]
    first_zone, last_zone = (
        every_zone[np.searchsorted(every_zone[:, 0], offset + found["start"][n], "right") - 1]
        for n in (first, last)
    )
    meet = found["start"][first] + length - found["end"][last] <= rules.merge
    meet &= (first_zone[:, 0] == offset) & (last_zone[:, 1] == offset + length)
    first, last, length = first[meet], last[meet], length[meet]
    is_ring = first == last  # it meets itself, and so has no ends
    found["end"][last] = length + np.where(is_ring, 0, found["end"][first])
    found["start"][last[is_ring]] = 0
    if confidence and len(last):
        found["confidence"][last] = _mean_posteriors(reader, rules, found[last])
    found = np.delete(found, first[~is_ring])
    return found[np.lexsort((found["label"], found["start"], found["contig"]))]


def _mean_posteriors(reader: ResultReader, rules: Rules, features: Array) -> Floats:
    from .means import mean_over  # which loads pandas, and a summary should not

    contig, start, end = (features[name] for name in ("contig", "start", "end"))
    means = mean_over(reader, *cut_at_origins(reader.contigs, contig, start, end))
    by_label = [means[:, own].sum(1) for own in columns_of(reader, rules.labels)]
    return np.asarray(np.array(by_label)[features["label"], np.arange(len(features))])
