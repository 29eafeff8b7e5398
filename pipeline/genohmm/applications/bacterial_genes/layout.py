"""The states of the gene model, and how often a typical genome moves between them.

A forward gene reads, with one site for each base outside `head` and `body`:

    rbs1..6 spacer..1 | upstream..1,  start1..3,  early1..12,  head,  body,  last1..3,  stop1..3

Where two genes share bases, or one holds the next one's ribosome binding site, a state is a pair
of sites, and `last` and `first` keep count of the two reading frames. The states are those met on
walking through every arrangement of two neighbours, and through its mirror image.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product
from math import exp
from typing import NamedTuple

import numpy as np

RBS = 6
SPACERS = dict(enumerate((0.03, 0.1, 0.2, 0.23, 0.18, 0.12, 0.07, 0.04, 0.02, 0.01), start=3))
UPSTREAM = 12  # reaches to where a binding site too weak for `rbs` would lie
EARLY = 4  # codons after the start, which the ribosome covers as it binds
CLASSES = (0.85, 0.15)  # of typical genes, and of those whose codons are unusual for their genome

_WITH_RBS = 0.6
_FACING = 0.0005  # of genes, for each short distance at which two starts may face each other
_LONGEST_OVERLAP = 90  # of the walks. Their states form loops, so the model itself has no limit


class Site(NamedTuple):
    """`place` counts from 1 in the gene's own direction, but towards 1 before a start codon."""

    role: str
    place: int = 0
    strand: int = 1

    def __str__(self) -> str:
        return f"{self.role}{self.place or ''}{('', '+', '-')[self.strand]}"


Node = tuple[Site, ...]
"""A state: one site, or those of the left and the right gene."""
Flows = dict[tuple[Node, Node], float]
"""How often each transition is made."""

HEAD = Site("head")
# The last base of ATGA, the commonest overlap. The reverse strand meets it before the codons that
# share their TG, and only a site of its own can know by then that the stop has to be TGA.
ATGA = Site("atga")
BODIES = tuple(Site("body", n + 1) for n in range(len(CLASSES)))
OPERON, TANDEM = Site("operon"), Site("tandem")
CONVERGENT, DIVERGENT = Site("convergent", 0, 0), Site("divergent", 0, 0)
BETWEEN = {OPERON: 20, TANDEM: 150, CONVERGENT: 130, DIVERGENT: 220}  # mean lengths
RNA = Site("rna")  # ribosomal and transfer RNA, which is GC-rich enough to pass for coding
_RNA_VISITS, _RNA_LENGTH = 0.01, 1000


@cache
def name_of(node: Node) -> str:
    return "/".join(map(str, node))


@cache
def mirrored(node: Node) -> Node:
    return tuple(Site(role, place, -strand) for role, place, strand in reversed(node))


@cache
def label_of(node: Node) -> str:
    """The middle bases of start and stop codons never coincide, so each can mark its codon."""
    for site in node:
        if site.role in ("start", "stop") and site.place == 2:
            return site.role
    coding = ("start", "early", "first", "head", "body", "last", "stop")
    strands = {site.strand for site in node if site.role in coding}
    if len(strands) == 1:
        return "forward" if strands == {1} else "reverse"
    return "both" if strands else "noncoding"


@cache
def _sites(role: str, count: int) -> tuple[Site, ...]:
    return tuple(Site(role, n + 1) for n in range(count))


def _codon(role: str) -> list[Site]:
    return list(_sites(role, 3))


def _opening(shared: int = 0) -> list[Site]:
    """From a start codon up to the head, where another gene holds the first `shared` bases."""
    if shared > 3:
        return _codon("start") + _codon("first") * ((shared - 1) // 3)
    return _codon("start") + list(_sites("early", 3 * EARLY))


def _leaders() -> Iterator[tuple[list[Site], float]]:
    """What may come before a start codon, with its probability."""
    motif = [Site("rbs", n + 1) for n in range(RBS)]
    for length, chance in SPACERS.items():
        yield motif + [Site("spacer", n) for n in range(length, 0, -1)], _WITH_RBS * chance
    yield [Site("upstream", n) for n in range(UPSTREAM, 0, -1)], 1 - _WITH_RBS


def _backwards(sites: list[Site]) -> list[Site]:
    return list(mirrored(tuple(sites)))


def _joined(left: list[Site], right: list[Site], shared: int) -> list[Node]:
    alone = len(left) - shared
    pairs: list[Node] = list(zip(left[alone:], right, strict=False))
    return [(site,) for site in left[:alone]] + pairs + [(site,) for site in right[shared:]]


def _overlaid(right: list[Site], shared: int) -> list[Node]:
    """From a forward gene's body on, when `right` begins `shared` bases before that gene ends."""
    left = _codon("last") * max(-(-(shared - 2) // 3), 1) + _codon("stop")
    return _joined(left, right, shared)


@cache
def _is_possible(node: Node) -> bool:
    letters = set("ACGT")
    for site in node:
        if spelling := {"start": ("AGT", "T", "G"), "stop": ("T", "AG", "AG")}.get(site.role):
            own = spelling[site.place - 1]
            letters &= set(own if site.strand > 0 else own.translate(str.maketrans("AGT", "TCA")))
    return bool(letters)


def _close_neighbours() -> Iterator[tuple[list[Node], float]]:
    """Two forward genes with no free base between the first and the leader of the second."""
    # Overlaps of 8, 11, 14... are commoner than those of 7, 10, 13..., and TAATG and ATGA more so.
    overlaps = {
        n: (0, 0.006, 0.02)[n % 3] * exp(-n / 16) for n in range(7, _LONGEST_OVERLAP) if n % 3
    }
    distances = {-n: share for n, share in overlaps.items()}
    distances |= {-1: 0.04, -4: 0.11}
    distances |= {n: 0.01 * exp(-n / 40) for n in range(RBS + max(SPACERS) + 1)}
    for leader, chance in _leaders():
        for distance, share in distances.items():
            if distance > len(leader):
                continue
            # Inside a gene, only a binding site is worth the cost of following it.
            kept = leader if leader[0].role == "rbs" else leader[len(leader) - max(distance, 0) :]
            right = kept + _opening(0 if distance == -4 else -distance)
            if distance == -4:
                right[len(kept) + 3] = ATGA
            yield [*_overlaid(right, len(kept) - distance), (HEAD,)], chance * share


def _facing_starts() -> Iterator[tuple[list[Node], float]]:
    """A reverse gene and a forward one with no free base between their leaders."""
    leaders = [(leader, chance) for leader, chance in _leaders() if leader[0].role == "rbs"]
    # A binding site stays whole. Other leaders are cut, and two of them share their room evenly.
    upstream = [Site("upstream", n) for n in range(UPSTREAM, 0, -1)]
    cut = [(upstream[n:], 1 - _WITH_RBS) for n in range(UPSTREAM + 1)]
    for (left, one), (right, other) in product(leaders + cut, repeat=2):
        if abs(len(left) - len(right)) <= 1 or Site("rbs", 1) in left + right:
            sites = [*_backwards([*left, *_opening(), HEAD]), *right, *_opening(), HEAD]
            yield [(site,) for site in sites], _FACING * one * other
    for shared in range(1, _LONGEST_OVERLAP):
        opening = [*_opening(shared), HEAD]
        yield _joined(_backwards(opening), opening, shared), _FACING * exp(-shared / 25) / 4


def _walks() -> Iterator[tuple[list[Node], float]]:
    """From one gene's body or head to the next one's, with how often, for each forward gene."""
    yield from _close_neighbours()
    yield from _facing_starts()
    ending = _overlaid([], 0)
    for leader, chance in _leaders():
        opening = [(site,) for site in (*leader, *_opening(), HEAD)]
        yield [*ending, (OPERON,), *opening], 0.1 * chance
        yield [*ending, (TANDEM,), *opening], 0.25 * chance
        yield [(DIVERGENT,), *opening], 0.28 * chance
    yield [*ending, (CONVERGENT,)], 0.21
    for shared in range(_LONGEST_OVERLAP):  # the ends of two genes that face each other
        facing = [mirrored(node)[0] for node in reversed(_overlaid([], 0))]
        facing[3:3] = facing[3:] * max(-(-(shared - 2) // 3) - 1, 0)
        # Half of their share, since the mirror image of each is another of them.
        yield _overlaid(facing, shared), 0.01 if shared == 4 else 0.0015 * exp(-shared / 25)


@cache
def _steps() -> tuple[list[tuple[Node, Node]], list[int], list[float], list[bool]]:
    """The distinct steps. Then, for each use of one: which, how often, and if through ATGA."""
    numbers: dict[tuple[Node, Node], int] = {}
    made, shares, by_atga = list[int](), list[float](), list[bool]()
    for walk, share in _walks():
        if all(map(_is_possible, walk)):
            made += [numbers.setdefault(step, len(numbers)) for step in pairwise(walk)]
            shares += [share] * (len(walk) - 1)
            by_atga += [any(ATGA in node for node in walk)] * (len(walk) - 1)
    return list(numbers), made, shares, by_atga


@cache
def typical_flows(code: int = 11) -> Flows:
    """For one gene on each strand. All genetic codes have the same transitions."""
    steps, made, shares, by_atga = _steps()
    weights = np.where(by_atga, 1.0 if code == 11 else 1e-29, 1.0)  # in others, TGA stops nothing
    flows = dict(zip(steps, np.bincount(made, weights * shares).tolist(), strict=True))
    forward: Flows = dict(flows)
    for body, share in zip(BODIES, CLASSES, strict=True):
        forward[(HEAD,), (body,)] = forward[(body,), (Site("last", 1),)] = share
    for site, length in BETWEEN.items():
        visits = sum(flow for step, flow in flows.items() if (site,) in step) / 2
        forward[(site,), (site,)] = visits * (length - 1)
    for site in (CONVERGENT, DIVERGENT):  # which between them follow and precede either strand
        forward[(site,), (RNA,)] = forward[(RNA,), (site,)] = _RNA_VISITS / 2
    forward[(RNA,), (RNA,)] = _RNA_VISITS * (_RNA_LENGTH - 1)
    return both_strands(forward)


def both_strands(flows: Flows) -> Flows:
    """Each flow added to its mirror image."""
    total = dict(flows)
    for (source, target), flow in flows.items():
        image = mirrored(target), mirrored(source)
        total[image] = total.get(image, 0.0) + flow
    return total


@cache
def nodes() -> tuple[Node, ...]:
    """Non-coding states first, then the long coding ones; a forward state before its image."""
    leading = [(site,) for site in (*BETWEEN, RNA, *BODIES, HEAD)]
    found = [*leading, *map(mirrored, leading), *(source for source, _ in typical_flows())]
    return tuple(dict.fromkeys(found))
