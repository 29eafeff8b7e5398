"""From usage to an ordinary model."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from genohmm.alphabet import DNA
from genohmm.applications.words import at_order
from genohmm.model.lengths import LengthTable
from genohmm.model.model import Cycle, Model, Rules, State, Tie
from genohmm.model.strands import mirror
from genohmm.model.ties import resolve_ties
from genohmm_kernels.arrays import Floats

from .codes import index_of
from .confidence import CALIBRATION
from .estimate import conditional
from .layout import ATGA, BETWEEN, BODIES, HEAD, RNA, Node, Site, label_of, name_of, nodes
from .usage import Usage

RULES = Rules(
    ("forward", "reverse"),
    "posterior",
    0.4,
    min_length=90,
    own={"calibration": CALIBRATION._asdict()},
)

_BETWEEN = {site.role for site in BETWEEN}
# Where two sites cannot both have their way, the earlier role here does.
_ROLES = ("stop", "start", "atga", "early", "last", "first", "rbs", "spacer", "upstream")
# An ATG just before a start codon would compete for the ribosome, and is rare. Self-training cannot
# learn how rare, since each start that it places too late is a false example.
_ATG_IN_LEADER = 0.25


def _avoiding_atg(site: Site) -> Floats:
    """(16, 4) the odds of each word in a leader."""
    odds = np.ones((4, 4, 4))
    odds[index_of("ATG" if site.strand > 0 else "CAT")] = _ATG_IN_LEADER
    return odds.reshape(16, 4)


def _site_table(site: Site, usage: Usage) -> Floats:
    """(16, 4) or (1, 4): the emission of a site, were it alone."""
    number, phase = divmod(site.place - 1, 3)
    phase = phase if site.strand > 0 else 2 - phase
    if site.role in (*usage.codons, "early"):
        codons = usage.early[number] if site.role == "early" else usage.codons[site.role]
        codons = codons if site.strand > 0 else np.flip(codons).T
        words = codons.sum(tuple(range(phase + 1, 3))).reshape(-1, 4)
        return np.tile(conditional(words), (16 // len(words), 1))
    if site.role == ATGA.role:
        return np.eye(4)[:1, :: site.strand]
    if site.role in ("first", "last"):
        source = HEAD if site.role == "first" else BODIES[0]
        cycle = tuple(at_order(words, 2) for words in usage.coding[source])
        return conditional((cycle if site.strand > 0 else mirror(cycle))[phase])
    bases = usage.bases[site._replace(strand=1)][None, :: site.strand]
    return conditional(bases if site.role == "rbs" else bases * _avoiding_atg(site))


def _emitting(node: Node) -> Node:
    """The sites that decide a state's emission, in order of precedence."""
    sites = sorted(node, key=lambda site: _ROLES.index(site.role))
    if sites[-1].role == "spacer" and len(sites) > 1:
        sites[-1] = sites[-1]._replace(place=0)  # inside a gene, its own bias is too faint to tell
    return tuple(sites)


def _table(sites: Node, alone: Callable[[Site], Floats], noncoding: dict[int, Floats]) -> Floats:
    """Two sites multiply their odds against non-coding DNA, which is given at orders 0 and 2."""
    table = alone(sites[0])
    if len(sites) > 1 and sites[1].role == "spacer":
        table = conditional(table * _avoiding_atg(sites[1]))
    elif len(sites) > 1:
        other = alone(sites[1])
        both = table * other / noncoding[2 if len(other) > 1 else 0]
        table = conditional(np.where(both.any(1, keepdims=True), both, table))
    return table[:1] if (abs(table - table[0]) <= 1e-12 * table[0]).all() else table


def _length(site: Site, usage: Usage) -> LengthTable:
    """Geometric in codons. Head and body add up to the humped lengths of real genes, and cost
    few live states: a table would keep one for every codon at which the head could have ended."""
    bases, segments = usage.lengths[site].tolist()
    return LengthTable(np.zeros(0), tail=1.0, stay=max(1 - 3 * segments / bases, 0.5), step=3)


def _start(node: Node) -> float:
    """A contig begins between genes, or within one in any of the six frames."""
    inside = [(HEAD,), (Site("first", 2),), (Site("first", 3),)]
    inside += [(Site("last", place, -1),) for place in (1, 2, 3)]
    if node == (Site("stop", 3, -1),):  # or exactly where one ends
        return 0.01
    return 0.69 / 6 if node in inside else 0.3 / 6 if node[0].role in _BETWEEN else 0.0


def build_model(usage: Usage, description: str) -> Model:
    """Flows are the same on both strands, so the reverse states run the forward chain backwards."""
    exits: dict[Node, dict[str, float]] = {node: {} for node in nodes()}
    for (source, target), flow in usage.flows.items():
        exits[source][name_of(target)] = flow
    alone = cache(partial(_site_table, usage=usage))
    noncoding = {order: conditional(at_order(usage.noncoding, order)) for order in (0, 2)}
    emitters: dict[Node, str] = {}
    states = []
    for node in nodes():
        site, name = node[0], name_of(node)
        emit: Cycle = ()
        length, ties = None, {}
        if site._replace(strand=1) in usage.coding:
            if site.strand > 0:
                emit, length = tuple(map(conditional, usage.coding[site])), _length(site, usage)
            else:
                forward = str(site._replace(strand=1))
                ties = {"emit": Tie(forward, reverse_complement=True), "length": Tie(forward)}
        elif site.role == RNA.role:
            emit = (conditional(usage.rna if site.strand > 0 else mirror((usage.rna,))[0]),)
        else:
            sites = () if site.role in _BETWEEN else _emitting(node)
            if emitters.setdefault(sites, name) != name:
                ties = {"emit": Tie(emitters[sites])}
            else:
                emit = (_table(sites, alone, noncoding) if sites else conditional(usage.noncoding),)
        total = sum(exits[node].values())
        moves = {target: flow / total for target, flow in exits[node].items()}
        states.append(
            State(name, label_of(node), _start(node), emit, moves, length=length, ties=ties)
        )
    return Model(DNA, resolve_ties(states), RULES, description, "bacterial-genes")
