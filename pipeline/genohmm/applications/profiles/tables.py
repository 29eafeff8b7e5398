"""A search's hits as text: our table, BED, GFF3, and HMMER's two tables."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any
from urllib.parse import quote

import numpy as np

from genohmm.genome.fetch import description_of

from .hits import DOMAIN, same_target
from .profile import Profile
from .search import Search
from .thresholds import evalues

COLUMNS = (
    *("query", "target", "evalue", "bits", "bias", "domain_evalue", "domain_bits"),
    *("profile_start", "profile_end", "start", "end", "strand"),
)
Domain = dict[str, Any]
"""The fields of `hits.DOMAIN` and `COLUMNS`."""


@dataclass(frozen=True)
class Hit:
    """A target of one query."""

    profile: Profile
    length: int  # of its contig
    domains: list[Domain]
    shown: list[Domain]  # those that reach their own threshold
    share: float  # of all targets, those that this query hits


def hits_of(search: Search) -> Iterator[Hit]:
    contigs, names = search.targets.genome.contigs, DOMAIN.names or ()
    queries, firsts = np.unique(search.domains["query"], return_index=True)
    for query, own in zip(queries, np.split(search.domains, firsts[1:]), strict=False):
        profile, thresholds = search.profiles[query], search.thresholds[query]
        whole, each = (
            evalues(profile, thresholds.trials, own[name]) for name in ("bits", "domain_bits")
        )
        edges = [*np.flatnonzero(~same_target(own)).tolist(), len(own)]
        for first, last in pairwise(edges):
            domains = [dict(zip(names, row, strict=True)) for row in own[first:last].tolist()]
            for n, domain in enumerate(domains, first):
                domain["query"], domain["target"] = profile.name, contigs.names[domain["contig"]]
                domain["evalue"], domain["domain_evalue"] = float(whole[n]), float(each[n])
                domain["strand"] = ".+-"[domain["strand"]]
            shown = [one for one in domains if one["domain_bits"] >= thresholds.domain]
            share = min((len(edges) - 1) / thresholds.trials, 1)
            yield Hit(profile, int(contigs.lengths[domains[0]["contig"]]), domains, shown, share)


def shown_domains(search: Search) -> Iterator[Domain]:
    return (domain for hit in hits_of(search) for domain in hit.shown)


def tsv(search: Search) -> Iterator[str]:
    yield "\t".join(COLUMNS)
    digits = {
        "evalue": ":.3g",
        "domain_evalue": ":.3g",
        "bits": ":z.2f",
        "bias": ":z.2f",
        "domain_bits": ":z.2f",
    }
    layout = "\t".join(f"{{{name}{digits.get(name, '')}}}" for name in COLUMNS)
    yield from map(layout.format_map, shown_domains(search))


def _along_contigs(search: Search) -> list[Domain]:
    return sorted(shown_domains(search), key=lambda one: (one["contig"], one["start"], one["end"]))


def bed(search: Search) -> Iterator[str]:
    for one in _along_contigs(search):
        score = min(max(round(one["domain_bits"]), 0), 1000)
        yield "{target}\t{start}\t{end}\t{query}\t{}\t{strand}".format(score, **one)


def gff3(search: Search) -> Iterator[str]:
    yield "##gff-version 3"
    is_dna = {profile.name for profile in search.profiles if profile.residues.is_dna}
    for n, one in enumerate(_along_contigs(search), 1):
        kind = "nucleotide_match" if one["query"] in is_dna else "protein_hmm_match"
        name, contig = quote(one["query"], ":^*$@!+?|/()"), quote(one["target"], ":^*$@!+?|")
        yield (
            f"{contig}\tgenohmm\t{kind}\t{one['start'] + 1}\t{one['end']}\t"
            f"{one['domain_bits']:z.2f}\t{one['strand']}\t.\tID=hit{n};Name={name};"
            f"Target={name} {one['profile_start'] + 1} {one['profile_end']};"
            f"evalue={one['domain_evalue']:.3g}"
        )


def _from_one(domain: Domain) -> str:
    """Its ranges as HMMER gives them: from 1, inclusive, and backwards on the minus strand."""
    edges = [domain["profile_start"] + 1, domain["profile_end"]]
    for prefix in ("", "envelope_"):
        pair = [domain[f"{prefix}start"] + 1, domain[f"{prefix}end"]]
        edges += pair[::-1] if domain["strand"] == "-" else pair
    return " ".join(f"{edge:7}" for edge in edges)


def _scores(domain: Domain, prefix: str = "") -> str:
    evalue, bits, bias = (domain[prefix + name] for name in ("evalue", "bits", "bias"))
    return f"{evalue:9.2g} {bits:z6.1f} {bias:z5.1f}"


def _query(profile: Profile) -> str:
    return f"{profile.name:<20} {profile.accession or '-':<10}"


def _hmmer_table(search: Search, titles: str, rows: Iterator[tuple[Hit, str]]) -> Iterator[str]:
    """Three lines of heading, which is how many some parsers skip."""
    described = lru_cache(1024)(partial(description_of, search.targets.genome.source))
    yield from ("#", f"# {titles} description_of_target", "#" + "-" * (len(titles) + 23))
    yield from (f"{row} {described(hit.domains[0]['contig']) or '-'}" for hit, row in rows)
    yield from ("#", "# Program:         genohmm search", "# [ok]")


def _target_row(hit: Hit) -> str:
    best, count = max(hit.domains, key=lambda one: one["domain_bits"]), len(hit.domains)
    sure = sum(
        one["domain_evalue"] * hit.share <= 0.01 and one["evalue"] <= 0.01 for one in hit.shown
    )
    counts = " ".join(f"{n:3}" for n in (count, 0, 0, count, count, len(hit.shown), sure))
    scores = f"{_scores(best)} {_scores(best, 'domain_')}"
    return f"{best['target']:<20} {'-':<10} {_query(hit.profile)} {scores} {count:5.1f} {counts}"


def tblout(search: Search) -> Iterator[str]:
    """As `hmmsearch` writes it, or for DNA as `nhmmer` does."""
    names = "target_name accession query_name accession"
    if not search.targets.residues.is_dna:
        scores = "E-value score bias best_E-value best_score best_bias"
        titles = f"{names} {scores} exp reg clu ov env dom rep inc"
        return _hmmer_table(search, titles, ((hit, _target_row(hit)) for hit in hits_of(search)))
    titles = (
        f"{names} hmm_from hmm_to ali_from ali_to env_from env_to sq_len strand E-value score bias"
    )
    rows = (
        (
            hit,
            f"{one['target']:<20} {'-':<10} {_query(hit.profile)} {_from_one(one)} "
            f"{hit.length:7} {one['strand']:^6} {_scores(one)}",
        )
        for hit in hits_of(search)
        for one in hit.shown
    )
    return _hmmer_table(search, titles, rows)


def _domain_row(hit: Hit, number: int, one: Domain) -> str:
    return (
        f"{one['target']:<20} {'-':<10} {hit.length:5} {_query(hit.profile)} {len(hit.profile):5} "
        f"{_scores(one)} {number:3} {len(hit.shown):3} {one['domain_evalue'] * hit.share:9.2g} "
        f"{_scores(one, 'domain_')} {_from_one(one)} {one['accuracy']:4.2f}"
    )


def domtblout(search: Search) -> Iterator[str]:
    titles = (
        "target_name accession tlen query_name accession qlen E-value score bias number of "
        "c-Evalue i-Evalue score bias hmm_from hmm_to ali_from ali_to env_from env_to acc"
    )
    rows = (
        (hit, _domain_row(hit, n, one))
        for hit in hits_of(search)
        for n, one in enumerate(hit.shown, 1)
    )
    return _hmmer_table(search, titles, rows)


Table = Callable[[Search], Iterator[str]]
BY_SUFFIX: dict[str, Table] = {".bed": bed, ".gff": gff3, ".gff3": gff3}
