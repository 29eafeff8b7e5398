"""What the sweeps over some observations share, whatever their semiring."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..chunks import Observations
from ..encoding import codes_of
from .gates import gated_keys
from .liveness import Patterns, Pruner
from .slots import Slots
from .tape import Tape, openings, record, shared_by, unpruned

_MOST_SHARED = 1 << 21  # entries, for each of which a sweep keeps up to 24 bytes


class Reading(NamedTuple):
    codes: Array  # (position,)
    classes: Array  # (position,) a row of `permits`; empty without labels
    permits: Array  # (class, S) bool; row 0 permits all
    tape: Tape


def read(slots: Slots, observations: Observations) -> Reading:
    chunks, graph, codes = observations.chunks, slots.graph, codes_of(slots.hmm, observations)
    keyed, own = [(codes, slots.patterns)], slice(chunks.begin[0], chunks.end[-1])
    if slots.gates:
        assert observations.classes is not None
        keys = np.zeros(len(codes), np.uint64)
        keys[own] = gated_keys(slots.gates, slots.contexts, codes[own], observations.classes[own])
        keyed = [(keys, slots.patterns)]
    classes, permits = np.empty(0, np.uint64), np.ones((1, slots.hmm.states), bool)
    if allowed := observations.allowed:
        classes = np.zeros(len(codes), np.uint64)
        classes[own] = allowed.classes[own] + 1
        permits = np.vstack([permits, allowed.permits])
        by_state = np.vstack([permits.T, np.ones(len(permits), bool)])
        keyed.append((classes, Patterns.of(by_state[graph.state], np.arange(graph.nodes))))
    elif not slots.most_entries:
        return Reading(codes, classes, permits, openings(len(slots.taped), chunks))
    length = int((chunks.end - chunks.begin).max())
    source, target = (ends[slots.taped].astype(np.uint32) for ends in (graph.source, graph.target))
    most = slots.most_entries * length + len(source)
    tape = record(Pruner(graph, keyed, length), source, target, chunks, most)
    # In a run of N nothing can be pruned, so its chunks share a tape. That cannot heed labels.
    if len(source) * length <= _MOST_SHARED:
        is_start, opens = graph.state == slots.hmm.states, chunks.begin == chunks.origin
        is_left = tape.first < 0
        for chunk in np.flatnonzero(is_left):
            is_left[chunk] = not classes[chunks.begin[chunk] : chunks.end[chunk]].any()
        is_written = slots.is_core | (graph.ring >= 0)
        for first, alike in ((is_start, opens), (~is_start, ~opens)):
            if len(which := np.flatnonzero(alike & is_left)):
                tape = shared_by(
                    tape, unpruned(source, target, is_written, first, length), which, chunks
                )
    return Reading(codes, classes, permits, tape)
