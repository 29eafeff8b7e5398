"""From what the user gave to a `Genome`, by way of a cache that is keyed by content."""

import json
import shutil
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from genohmm.alphabet import Alphabet
from genohmm.errors import InputError
from genohmm.progress import log

from . import fasta, streams
from .cache import Slot, flush, sweep, writing_cache
from .fai import Irregular, write_index
from .formats import plain_text, refuse_other_formats
from .genome import Contigs, Genome, Source
from .inputs import GenomeLike, Input, gather, name_of
from .scan import Scanner

__all__ = ["GenomeLike", "prepare_genome"]

_VERSION = 3  # of a cache entry, and of how files are read
_SUFFIXES_PYFAIDX_JUDGES = (".gz", ".bgz", ".bz2", ".zip")
_WORTH_SAYING = 20_000_000  # bytes
_WORTH_VERIFYING = 1_500_000_000  # bytes: a mammal's genome, compressed
_READY, _FACTS, _INDEX, _COPY = "ready", "contigs.json", "index.fai", "sequence.fa"

_Facts = dict[str, Any]


def prepare_genome(given: GenomeLike, alphabet: Alphabet) -> Genome:
    """Check and index the files, unless the cache already knows their content.

    Cleaning spares the cache's entry for as long as the genome's `source` is referred to.
    """
    name = name_of(given)
    with ExitStack() as cleanup:
        inputs = gather(given, alphabet, cleanup)
        key = _key(inputs, alphabet)
        with writing_cache():
            slot = Slot("genomes", key, name)
            entry = slot.folder / _READY
            try:
                facts = _load(entry) or _fill(slot, name, inputs, alphabet)
            except BaseException:
                slot.discard()
                raise
    for doubt in facts["doubts"]:
        log.warning("%s: %s", name, doubt)
    path, stat = inputs[0].path, inputs[0].stat
    if _COPY in facts["sizes"]:
        path, stat = entry / _COPY, (entry / _COPY).stat()
    source = Source(str(path), str(entry / _INDEX), stat.st_size, stat.st_mtime_ns)
    weakref.finalize(source, lambda: slot.release())
    contigs = Contigs(facts["names"], np.array(facts["lengths"], np.int64))
    gaps = np.array(facts["gaps"], np.int64).reshape(-1, 2)
    return Genome(name, source, contigs, gaps, *facts["digests"])


def _may_stay(inputs: list[Input]) -> bool:
    """Whether workers could read the user's own file, if its content allows."""
    suffix_misleads = inputs[0].path.name.lower().endswith(_SUFFIXES_PYFAIDX_JUDGES)
    return len(inputs) == 1 and inputs[0].is_users and not suffix_misleads


def _key(inputs: list[Input], alphabet: Alphabet) -> str:
    """Of every byte: a date or a size does not show that a file is the same."""
    key = xxhash.xxh3_128(f"{_VERSION} {alphabet.name} {_may_stay(inputs)}".encode())
    for file in inputs:
        head, _ = streams.peek(streams.unpacked(file.blocks(), file.name))
        refuse_other_formats(head, file.name)  # before reading through 100 GB of FASTQ
        key.update(b" %d " % file.stat.st_size)
        for block in file.blocks():
            key.update(block)
        file.require_unchanged()
    return key.hexdigest()


def _load(entry: Path) -> _Facts | None:
    """None unless the entry is whole. Clusters purge old files from scratch disks one by one."""
    with suppress(OSError, ValueError, KeyError):
        facts: _Facts = json.loads((entry / _FACTS).read_bytes())
        if all((entry / file).stat().st_size == size for file, size in facts["sizes"].items()):
            return facts
    return None


def _fill(slot: Slot, name: str, inputs: list[Input], alphabet: Alphabet) -> _Facts:
    """Build the entry aside and rename it, so that other jobs see all of it or none."""
    entry = slot.folder / _READY
    with slot.writing() as aside:
        if facts := _load(entry):
            return facts
        sweep()
        if sum(file.stat.st_size for file in inputs) > _WORTH_SAYING:
            log.info("%s: checking and indexing, once.", name)
        facts = _build(aside, inputs, alphabet)
        if entry.exists() and not _load(entry):
            shutil.rmtree(entry, ignore_errors=True)
        try:
            aside.rename(entry)
        except OSError:  # without locks, another job may have been first
            if not (facts := _load(entry)):
                raise
        return facts


def _build(folder: Path, inputs: list[Input], alphabet: Alphabet) -> _Facts:
    doubts = []
    if not (scanner := _may_stay(inputs) and _scan_in_place(inputs[0], alphabet)):
        with open(folder / _COPY, "wb", buffering=1 << 18) as copy:
            scanner = Scanner(alphabet, copy)
            for file in inputs:
                text = plain_text(file.blocks(), file.name, alphabet)
                try:
                    scanner.scan(text.chunks, file.name, text.has_lines)
                except InputError:
                    _refuse_damage(file)
                    raise
                if text.has_title:
                    doubts = ["the text above the first '>' line is left out."]
            copy.write(b"\n")
    for file in inputs:
        file.require_unchanged()
    rows = scanner.layout.finish()
    write_index(folder / _INDEX, rows)
    contigs = Contigs(list(scanner.sources), rows[:, 0])
    facts = {
        "sizes": {path.name: path.stat().st_size for path in folder.iterdir()},
        "names": contigs.names,
        "lengths": contigs.lengths.tolist(),
        "gaps": scanner.content.gaps(contigs).tolist(),
        "digests": scanner.content.digests(contigs),
        "doubts": doubts + scanner.doubts(contigs),
    }
    (folder / _FACTS).write_text(json.dumps(facts))
    for path in folder.iterdir():
        flush(path)
    return facts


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
