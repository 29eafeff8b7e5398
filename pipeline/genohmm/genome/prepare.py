"""From a user's file to a `Genome`, by way of a cache that is keyed by content."""

import gzip
import hashlib
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from genohmm.alphabet import Alphabet
from genohmm.errors import GenohmmError, InputError
from genohmm.files import PathLike
from genohmm_kernels.cache import cache_folder

from .genome import Contigs, Genome, Source
from .scan import Irregular, Malformed, Scanner, line_of

GenomeLike = PathLike

_VERSION = 1  # of a cache entry, and of how files are read
_BLOCK = 1 << 20
_SUFFIXES_PYFAIDX_JUDGES = (".gz", ".bgz", ".bz2", ".zip")


def prepare_genome(given: GenomeLike, alphabet: Alphabet) -> Genome:
    """Check and index a FASTA file, unless the cache already knows its content."""
    path = Path(given)
    try:
        before = path.stat()
        with open(path, "rb") as file:
            compressed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            key = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise InputError(f"{path}: cannot read the genome: {error.strerror}.") from None
    must_copy = compressed or path.name.lower().endswith(_SUFFIXES_PYFAIDX_JUDGES)
    key.update(f"{_VERSION} {alphabet.name} {must_copy}".encode())
    entry = cache_folder() / "genomes" / key.hexdigest()[:32]
    if not entry.exists():
        try:
            _fill(entry, path, before, alphabet, compressed, must_copy)
        except OSError as error:
            raise GenohmmError(
                f"Cannot write to the cache, {entry.parent}: {error.strerror}. Make room there, "
                "or set GENOHMM_CACHE to another folder."
            ) from None
    facts = json.loads((entry / "contigs.json").read_bytes())
    fasta = entry / "sequence.fa" if facts["copied"] else path.absolute()
    stat = fasta.stat() if facts["copied"] else before
    return Genome(
        str(given),
        Source(str(fasta), str(entry / "index.fai"), stat.st_size, stat.st_mtime_ns),
        Contigs(facts["names"], np.array(facts["lengths"], np.int64)),
        np.array(facts["gaps"], np.int64).reshape(-1, 2),
        *facts["digests"],
    )


def _blocks(path: Path, compressed: bool) -> Iterator[bytes]:
    try:
        with gzip.open(path) if compressed else open(path, "rb") as file:
            while block := file.read(_BLOCK):
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(
            f"{path}: the gzip data is cut short or damaged. Fetch it again."
        ) from None


def _scan(path: Path, alphabet: Alphabet, compressed: bool, copy: Path | None) -> Scanner:
    with open(copy, "wb") if copy else nullcontext() as file:
        scanner = Scanner(alphabet, file)
        try:
            scanner.scan(_blocks(path, compressed))
        except Malformed as error:
            line = line_of(lambda: _blocks(path, compressed), error.offset)
            raise InputError(f"{path}, line {line}: {error.cause}") from None
    if not scanner.records:
        raise InputError(f"{path}: the file is empty. Expected FASTA.")
    return scanner


def _fill(
    entry: Path, path: Path, stat: os.stat_result, alphabet: Alphabet, compressed: bool, copy: bool
) -> None:
    """Build the entry aside and rename it, so that other runs see all of it or none."""
    entry.parent.mkdir(parents=True, exist_ok=True)
    aside = Path(tempfile.mkdtemp(prefix="part-", dir=entry.parent))
    try:
        try:
            scanner = _scan(path, alphabet, compressed, aside / "sequence.fa" if copy else None)
        except Irregular:
            scanner, copy = _scan(path, alphabet, compressed, aside / "sequence.fa"), True
        if (path.stat().st_size, path.stat().st_mtime_ns) != (stat.st_size, stat.st_mtime_ns):
            raise GenohmmError(f"{path} changed while it was being read. Run the job again.")
        records = scanner.records
        contigs = Contigs([r.name for r in records], np.array([r.length for r in records]))
        with open(aside / "index.fai", "w") as index:
            for number, r in enumerate(records):
                line = (r.line_letters, r.line_bytes) if r.line_bytes else (r.length, r.length + 1)
                index.write(f"{number}\t{r.length}\t{r.offset}\t{line[0]}\t{line[1]}\n")
        facts = {
            "copied": copy,
            "names": contigs.names,
            "lengths": contigs.lengths.tolist(),
            "gaps": scanner.content.gaps(contigs).tolist(),
            "digests": scanner.content.digests(contigs),
        }
        (aside / "contigs.json").write_text(json.dumps(facts))
        try:
            aside.rename(entry)
        except OSError:
            if not entry.exists():  # otherwise another run was first
                raise
    finally:
        shutil.rmtree(aside, ignore_errors=True)
