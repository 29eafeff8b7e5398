"""A search: every batch of profiles against every chunk of targets, saved as it goes."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from genohmm.cluster.checks import release
from genohmm.cluster.sizing import Workload
from genohmm.genome.inputs import GenomeLike
from genohmm.passes.journal import Journal, digest_of
from genohmm.progress import log, step
from genohmm.settings import Compute
from genohmm.store.workspace import hold_in_cache
from genohmm.text import counted
from genohmm_kernels.arrays import Array, Ints
from genohmm_kernels.cache import cache_folder

from .genetic_codes import amino_acids_of
from .hits import DOMAIN, Found, in_order, of_best_queries, same_target, without_overlaps
from .library import load_library
from .options import Searching
from .profile import Profile
from .stages import Batch, search_task
from .targets import Targets, chunks_of, pieces_of, prepare_targets, require_alphabet
from .thresholds import Thresholds, thresholds_of
from .workers import open_workers

_BATCH_COLUMNS = 8192
_TASK_BYTES = 100 << 20
_JOURNAL = "domains"


@dataclass(frozen=True, eq=False)
class Search:
    """A finished one. `domains` are all those of the targets to report, in their order."""

    profiles: list[Profile]
    thresholds: list[Thresholds]
    targets: Targets
    domains: Array


def _batches(profiles: list[Profile]) -> Iterator[slice]:
    first = columns = 0
    for n, profile in enumerate(profiles, 1):
        if (columns := columns + len(profile)) >= _BATCH_COLUMNS or n == len(profiles):
            yield slice(first, n)
            first, columns = n, 0


def _journal(identity: str, stack: ExitStack) -> Journal | None:
    workspace = hold_in_cache(cache_folder() / "searches" / identity, "search", stack)
    if workspace is None:
        return None
    workspace.begin({"settings": {"search": identity}}, None)
    return Journal(workspace.journal)


def _run(targets: Targets, batches: list[Batch], chunks: list[Ints], compute: Compute) -> Array:
    source, sizes = targets.genome.source, [int((one[:, 2] - one[:, 1]).sum()) for one in chunks]
    cells = sum(sizes) * sum(len(profile) for batch in batches for profile in batch.profiles)
    workload = Workload(cells // 1000, _TASK_BYTES)
    with ExitStack() as stack:
        case = targets.genome.content_digest(batches[0].mask_lowercase)
        journal = _journal(digest_of(release(), case, batches, chunks), stack)
        done = {one.task: one.domains for one in journal.read(_JOURNAL)} if journal else {}
        if done:
            log.info("Saved work has %d of %d tasks.", len(done), len(batches) * len(chunks))
        tasks = (
            ((b, c), batch, chunk)
            for b, batch in enumerate(batches)
            for c, chunk in enumerate(chunks)
            if (b, c) not in done
        )
        workers = stack.enter_context(open_workers(compute, workload, [source.fasta, source.index]))
        with step("searching", sum(sizes), targets.residues.alphabet.units) as current:
            current.is_replayed = bool(done)
            current.bar.update(sum(sizes[c] for _, c in done) / len(batches))
            for arrived in workers.map(search_task, tasks):
                if journal:
                    journal.add(_JOURNAL, [Found(*item) for item in arrived.items()])
                done |= arrived
                current.advance(sum(sizes[c] for _, c in arrived) // len(batches))
    return np.concatenate([np.empty(0, DOMAIN), *(done[task] for task in sorted(done))])


def _chosen(
    domains: Array, profiles: list[Profile], thresholds: list[Thresholds], best: bool
) -> Array:
    is_dna = bool(thresholds[0].length)
    if is_dna:  # neighbouring tiles overlap
        groups = [domains[name] for name in ("query", "contig", "strand")]
        domains = without_overlaps(domains, groups, domains["bits"])
    if not best:
        return domains
    tails = [profile.tails["FORWARD"] for profile in profiles]
    by_query = [
        (one.location, one.slope, own.trials, own.domain)
        for one, own in zip(tails, thresholds, strict=True)
    ]
    location, slope, trials, least = np.array(by_query)[domains["query"]].T
    merit = slope * (domains["bits"] - location) - np.log(
        trials
    )  # E-values themselves can underflow
    shown = domains["domain_bits"] >= least
    domains, merit = domains[shown], merit[shown]
    return (
        without_overlaps(domains, [domains["contig"]], merit)
        if is_dna
        else of_best_queries(domains, merit)
    )


def run_search(
    given: GenomeLike, library: GenomeLike, options: Searching, compute: Compute
) -> Search:
    amino_acids_of(options.genetic_code)
    profiles = load_library(library)
    targets = prepare_targets(given, options, profiles[0].residues)
    for profile in profiles:
        require_alphabet(targets, profile.name, profile.residues)
    thresholds = [thresholds_of(profile, targets, options) for profile in profiles]
    log.info(
        "%s: %s in %s, against %s",
        targets.genome.name,
        counted(targets.regions.bases, "base" if targets.residues.is_dna else "residue"),
        counted(len(targets.regions.contig), "sequence"),
        counted(len(profiles), "profile"),
    )
    reading = targets.genome.source, targets.residues, options.mask_lowercase, options.genetic_code
    batches = [
        Batch(part.start, profiles[part], thresholds[part], *reading) for part in _batches(profiles)
    ]
    margin = max(profile.reach() * (1 if profile.residues.is_dna else 3) for profile in profiles)
    domains = _run(
        targets, batches, chunks_of(pieces_of(targets, margin), compute.chunk_size), compute
    )
    domains = in_order(_chosen(domains, profiles, thresholds, options.best))
    log.info("Found %s.", counted(len(domains) - int(same_target(domains).sum()), "hit"))
    return Search(profiles, thresholds, targets, domains)
