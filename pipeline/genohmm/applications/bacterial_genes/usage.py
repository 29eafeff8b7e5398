"""What the gene model is estimated from: counts with both strands read as the forward one."""

from dataclasses import dataclass

import numpy as np

from genohmm.model.counts import Counts
from genohmm.model.model import Cycle, Model
from genohmm.model.strands import mirror
from genohmm_kernels.arrays import Floats

from .codes import codon_weights
from .layout import (
    BODIES,
    EARLY,
    HEAD,
    RNA,
    Flows,
    Site,
    both_strands,
    mirrored,
    name_of,
    nodes,
    typical_flows,
)

_BY_BASE = ("rbs", "spacer", "upstream", "start", "stop")


@dataclass(frozen=True, eq=False)
class Usage:
    """Words are counted as emissions are: (context, base), for each codon position in a cycle."""

    flows: Flows
    noncoding: Floats
    rna: Floats
    coding: dict[Site, Cycle]  # of the head, and of each class of body
    codons: dict[str, Floats]  # (4, 4, 4) for start and for stop
    early: Floats  # (EARLY, 4, 4, 4) for each codon that follows the start
    bases: dict[Site, Floats]  # (4,) for each site before a start codon
    lengths: dict[Site, Floats]  # (2,) the bases in a coding state, and the segments that held them


def count_usage(model: Model, counts: Counts) -> Usage:
    """`model` has the states of `layout.nodes`."""
    index = {node: model.state_names.index(name_of(node)) for node in nodes()}
    flows = {(a, b): float(counts.transitions[index[a], index[b]]) for a, b in typical_flows()}

    def cycle(site: Site, phases: int = 3) -> Cycle:
        own, other = (
            tuple(counts.emissions[name_of(node), phase] for phase in range(phases))
            for node in ((site,), mirrored((site,)))
        )
        return tuple(map(np.add, own, mirror(other)))

    # A site that shares its base is bound by the other gene. Binding sites count even so: they
    # are only lightly bound, and many lie inside a gene.
    bases: dict[Site, Floats] = {}
    for node in nodes():
        for site in node:
            if site.role in _BY_BASE and (len(node) == 1 or site.role == "rbs"):
                own = counts.emissions[name_of(node), 0].sum(0)[:: site.strand]
                forward = site._replace(strand=1)
                bases[forward] = bases.get(forward, 0) + own
    # Of TAA, TAG and TGA, the last two are known by their G.
    second, third = (bases.pop(Site("stop", place)) for place in (2, 3))
    stops = {"TAA": max(second[0] - third[2], 0), "TAG": third[2], "TGA": second[2]}
    starts = {base + "TG": n for base, n in zip("ACGT", bases[Site("start", 1)], strict=True)}
    codons = {"start": codon_weights(starts), "stop": codon_weights(stops)}
    noncoding = counts.emissions[name_of(nodes()[0]), 0]
    coding = {site: cycle(site) for site in (HEAD, *BODIES)}
    flows = both_strands(flows)
    lengths = {
        site: np.array([np.sum(words), sum(n for (a, _), n in flows.items() if a == (site,))])
        for site, words in coding.items()
    }
    noncoding = (noncoding + mirror((noncoding,))[0]) / 2

    def codon(last: Site) -> Floats:
        return counts.emissions[str(last), 0].reshape(4, 4, 4)

    early = [
        codon(Site("early", n + 3)) + np.flip(codon(Site("early", n + 1, -1))).T
        for n in range(0, 3 * EARLY, 3)
    ]
    return Usage(
        flows, noncoding, cycle(RNA, 1)[0], coding, codons, np.array(early), bases, lengths
    )
