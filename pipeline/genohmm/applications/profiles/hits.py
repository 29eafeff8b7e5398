"""The domains that a search has found, and the choice of those to report."""

from dataclasses import dataclass

import numpy as np

from genohmm_kernels.arrays import Array

PLACES = ("envelope_start", "envelope_end", "start", "end")
DOMAIN = np.dtype(
    [
        *((name, np.int64) for name in ("query", "contig", "origin", "strand", *PLACES)),
        *((name, np.int32) for name in ("profile_start", "profile_end")),
        *(
            (name, np.float64)
            for name in ("bits", "bias", "domain_bits", "domain_bias", "accuracy")
        ),
    ]
)
"""`bits` and `bias` are the target's. `origin` tells apart the targets of one contig, and `strand`
is 1 or -1 on DNA and 0 on protein."""


@dataclass(frozen=True, eq=False)
class Found:
    """What a task gives, and the journal keeps."""

    task: tuple[int, int]  # its batch of profiles and its chunk of targets
    domains: Array


def same_target(domains: Array) -> Array:
    """Whether each domain has the query and the target of the one before."""
    same = np.arange(len(domains)) > 0
    for name in ("query", "contig", "origin", "strand"):
        same[1:] &= domains[name][1:] == domains[name][:-1]
    return same


def without_overlaps(domains: Array, groups: list[Array], merit: Array) -> Array:
    """Within a group, drops each that overlaps a better one by over half of the shorter."""
    start, end = domains["start"], domains["end"]
    order = np.lexsort((domains["strand"], domains["query"], end, start, *groups))
    is_first = np.arange(len(order)) == 0
    for group in groups:
        is_first[1:] |= group[order][1:] != group[order][:-1]
    shift = np.cumsum(is_first) * (end.max(initial=0) + 1)  # so that groups never overlap
    is_apart = np.append(
        True, (start[order] + shift)[1:] >= np.maximum.accumulate(end[order] + shift)[:-1]
    )
    edges, kept = np.append(np.flatnonzero(is_apart), len(order)), np.ones(len(domains), bool)
    for n in np.flatnonzero(np.diff(edges) > 1):
        rivals = order[edges[n] : edges[n + 1]]
        rivals = rivals[np.argsort(-merit[rivals], kind="stable")]
        while len(rivals) > 1:
            best, rivals = rivals[0], rivals[1:]
            shared = np.minimum(end[rivals], end[best]) - np.maximum(start[rivals], start[best])
            is_same = 2 * shared > np.minimum(end[rivals] - start[rivals], end[best] - start[best])
            kept[rivals[is_same]] = False
            rivals = rivals[~is_same]
    return domains[kept]


def of_best_queries(domains: Array, merit: Array) -> Array:
    """The domains of each whole target's best query."""
    order = np.lexsort((domains["query"], -merit, domains["origin"], domains["contig"]))
    ranked = domains[order]
    is_first = (np.diff(ranked["contig"], prepend=-1) != 0) | (
        np.diff(ranked["origin"], prepend=-1) != 0
    )
    is_best: Array = ranked["query"] == ranked["query"][is_first][np.cumsum(is_first) - 1]
    return ranked[is_best]


def in_order(domains: Array) -> Array:
    """By query, then the best target first, and its domains from left to right."""
    keys = ("end", "start", "strand", "origin", "contig")
    return domains[
        np.lexsort((*(domains[name] for name in keys), -domains["bits"], domains["query"]))
    ]
