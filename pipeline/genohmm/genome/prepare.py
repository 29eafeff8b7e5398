"""From what the user gave to a `Genome`, by way of a cache that is keyed by content."""

import shutil
import weakref
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from genohmm.alphabet import Alphabet
from genohmm.errors import InputError
from genohmm.progress import log

from . import entry, fasta, memory, streams
from .cache import Slot, sweep, writing_cache
from .checksums import Checksummer, checksums_of, digest
from .entry import COPY, INDEX, Facts
from .fai import Irregular, write_index
from .formats import plain_text, refuse_other_formats
from .genome import Contigs, Genome, Source
from .inputs import GenomeLike, Input, gather, name_of
from .scan import Scanner

__all__ = ["GenomeLike", "prepare_genome"]

_VERSION = 5  # of a cache entry, and of how files are read
_SUFFIXES_PYFAIDX_JUDGES = (".gz", ".bgz", ".bz2", ".zip")
_WORTH_SAYING = 20_000_000  # bytes
_WORTH_VERIFYING = 1_500_000_000  # bytes: a mammal's genome, compressed
_READY = "ready"


def prepare_genome(given: GenomeLike, alphabet: Alphabet) -> Genome:
    """Check and index the files, unless the cache already knows their content.

    Cleaning spares the cache's entry for as long as the genome's `source` is referred to.
    """
    name, was_in_memory = name_of(given), memory.is_in_memory(given)
    with ExitStack() as cleanup:
        inputs = [_checksummed(file) for file in gather(given, alphabet, cleanup)]
        key = _key(inputs, alphabet)
        with writing_cache():
            slot = Slot("genomes", key, name)
            ready = slot.folder / _READY
            try:
                facts = entry.load(ready, key) or _fill(slot, name, inputs, alphabet)
            except BaseException:
                slot.discard()
                raise
    for doubt in facts["doubts"]:
        log.warning("%s: %s", name, doubt)
    path, stat = inputs[0].path, inputs[0].stat
    if facts["is_copied"]:
        path, stat = ready / COPY, (ready / COPY).stat()
    index = str(ready / INDEX)
    source = Source(str(path), index, stat.st_size, stat.st_mtime_ns, facts["index_digest"])
    # A loop over many sequences in memory must not fill the cache.
    weakref.finalize(source, lambda: slot.discard() if was_in_memory else slot.release())
    circles = np.array(inputs[0].circles or facts["circles"], np.int64)
    contigs = Contigs(facts["names"], np.array(facts["lengths"], np.int64), circles, alphabet.units)
    gaps = np.array(facts["gaps"], np.int64).reshape(-1, 2)
    return Genome(
        name, source, contigs, gaps, facts["digests"][0], facts["digests"][1], was_in_memory
    )


def _may_stay(inputs: list[Input]) -> bool:
    """Whether workers could read the user's own file, if its content allows."""
    suffix_misleads = inputs[0].path.name.lower().endswith(_SUFFIXES_PYFAIDX_JUDGES)
    return len(inputs) == 1 and inputs[0].is_users and not suffix_misleads


def _checksummed(file: Input) -> Input:
    head, _ = streams.peek(streams.unpacked(file.blocks(), file.name))
    refuse_other_formats(head, file.name)  # before reading through 100 GB of FASTQ
    checksums = checksums_of(file.blocks())
    file.require_unchanged()
    return replace(file, checksums=checksums)


def _key(inputs: list[Input], alphabet: Alphabet) -> str:
    """Of every byte: a date or a size does not show that a file is the same."""
    reading = f"{_VERSION} {alphabet.name} {_may_stay(inputs)}".encode()
    return digest(reading, *(file.checksums or b"" for file in inputs))


def _fill(slot: Slot, name: str, inputs: list[Input], alphabet: Alphabet) -> Facts:
    """Build the entry aside and rename it, so that other jobs see all of it or none."""
    ready, key = slot.folder / _READY, slot.folder.name
    with slot.writing() as aside:
        if facts := entry.load(ready, key):
            return facts
        sweep()
        if ready.exists():
            log.warning("%s: its entry in the cache is damaged, and is being rebuilt.", name)
        elif sum(file.stat.st_size for file in inputs) > _WORTH_SAYING:
            log.info("%s: checking and indexing, once.", name)
        facts = entry.finish(aside, key, *_build(aside, inputs, alphabet))
        if ready.exists() and not entry.load(ready, key):
            # Moved, not removed: NFS keeps a folder for as long as a job has a file open in it.
            with suppress(FileNotFoundError):
                ready.rename(damaged := aside.with_suffix(".damaged"))
                shutil.rmtree(damaged, ignore_errors=True)
        try:
            aside.rename(ready)
        except OSError:  # without locks, another job may have been first
            if not (facts := entry.load(ready, key)):
                raise
        return facts


def _build(folder: Path, inputs: list[Input], alphabet: Alphabet) -> tuple[Facts, bytes]:
    """Write the index, and a copy if need be. Also returns the checksums of the FASTA to read."""
    if scanner := _may_stay(inputs) and _scan_in_place(inputs[0], alphabet):
        checksums, has_title = inputs[0].checksums or b"", False
    else:
        scanner, checksums, has_title = _copy(folder / COPY, inputs, alphabet)
    for file in inputs:
        file.require_unchanged()
    rows = scanner.layout.finish()
    write_index(folder / INDEX, rows)
    contigs = Contigs(list(scanner.sources), rows[:, 0])
    doubts = ["the text above the first '>' line is left out."] if has_title else []
    facts = {
        "names": contigs.names,
        "lengths": contigs.lengths.tolist(),
        "circles": scanner.circles,
        "gaps": scanner.content.gaps(contigs).tolist(),
        "digests": scanner.content.digests(contigs),
        "doubts": doubts + scanner.doubts(contigs),
    }
    return facts, checksums


def _copy(path: Path, inputs: list[Input], alphabet: Alphabet) -> tuple[Scanner, bytes, bool]:
    """With the checksums of what was meant to be written, and whether any file had a title."""
    checksummer, has_title = Checksummer(), False
    with open(path, "wb", buffering=1 << 18) as copy:

        def write(data: bytes) -> int:
            checksummer.add(data)
            return copy.write(data)

        scanner = Scanner(alphabet, write)
        for file in inputs:
            text, first = plain_text(file.blocks(), file.name, alphabet), len(scanner.sources)
            try:
                scanner.scan(text.chunks, file.name, text.has_lines)
            except InputError:
                _refuse_damage(file)
                raise
            has_title |= text.has_title
            scanner.circles += [n for n, says in enumerate(text.circular, first) if says]
        write(b"\n")
    return scanner, checksummer.checksums(), has_title


def _refuse_damage(file: Input) -> None:
    """Damaged gzip gives wrong letters long before its checksum shows the true cause."""
    if file.stat.st_size < _WORTH_VERIFYING:
        for _ in streams.unpacked(file.blocks(), file.name):
            pass


def _scan_in_place(file: Input, alphabet: Alphabet) -> Scanner | None:
    """None unless the file is FASTA that pyfaidx reads rightly as it is."""
    head, blocks = streams.peek(file.blocks())
    with suppress(Irregular):
        if head.startswith(b">"):
            scanner = Scanner(alphabet, None)
            scanner.scan(fasta.chunks(blocks), file.name)
            return scanner
    return None
