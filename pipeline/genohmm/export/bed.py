"""Features as BED9 or BED12, and tracks as bedGraph. None has a way to escape a character."""

import re
from typing import TextIO

import numpy as np

from genohmm.model.model import Rules
from genohmm.progress import log
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.results.tables import feature_tables, in_pieces
from genohmm.results.tracks import Track, track_runs
from genohmm.text import one_word

from .ids import Ids

_READS_AS_HEADER = re.compile(r"#|(track|browser)$")
_MOST_NAME = 255  # characters, by the BED specification


def track_line(name: str, description: str, settings: str) -> str:
    """What the UCSC browser and IGV read a track's title and looks from."""
    name, description = (" ".join(text.replace('"', "'").split()) for text in (name, description))
    return f'track {settings} name="{name}" description="{description}"\n'


def _warn_of_headers(reader: ResultReader) -> None:
    if odd := next(filter(_READS_AS_HEADER.match, reader.contigs.names), None):
        log.warning(
            "Most programs will skip the lines of contig %r, taking them for headers. GFF3 and "
            "TSV can hold that name.",
            odd,
        )


def _blocks(exons: tuple[tuple[int, int], ...]) -> str:
    sizes = "".join(f"{end - start}," for start, end in exons)
    starts = "".join(f"{start - exons[0][0]}," for start, _ in exons)
    return f"\t{len(exons)}\t{sizes}\t{starts}"


def write_bed(reader: ResultReader, rules: Rules, file: TextIO, ids: Ids) -> int:
    """The score is the confidence times 1000. The name is the label, or the ID if there is one.

    BED cannot pass a contig's end, so a feature that crosses an origin has two rows.
    """
    _warn_of_headers(reader)
    count = 0
    for table in ids.assign(feature_tables(reader, rules, bare=True), always=False):
        count, table = count + len(table), in_pieces(reader, table)
        looks = {
            name: ",".join(map(str, bytes.fromhex(colour[1:])))
            for name, colour in colours(reader, set(table["name"].tolist())).items()
        }
        titles = (
            table["id"] if "id" in table else table["name"].map({n: one_word(n) for n in looks})
        )
        scores = np.rint(1000 * table["confidence"].to_numpy()).clip(0, 1000).astype(int)
        columns = (table[name].tolist() for name in ("chrom", "start", "end", "name", "strand"))
        blocks = map(_blocks, table["exons"]) if "exons" in table else [""] * len(table)
        file.writelines(
            f"{chrom}\t{start}\t{end}\t{title[:_MOST_NAME]}\t{score}\t{strand}\t{start}\t{end}\t"
            f"{looks[name]}{more}\n"
            for chrom, start, end, name, strand, title, score, more in zip(
                *columns, titles.tolist(), scores.tolist(), blocks, strict=True
            )
        )
    return count


def write_bedgraph(reader: ResultReader, track: Track, file: TextIO) -> int:
    _warn_of_headers(reader)
    names, count = reader.contigs.names, 0
    for runs in track_runs(reader, track):
        values, which = np.unique(runs["value"], return_inverse=True)
        texts = np.array([f"{value:.8g}\n" for value in values.tolist()], object)[which]
        columns = (runs["contig"], runs["start"], runs["end"], texts)
        lines = zip(*(column.tolist() for column in columns), strict=True)
        file.write(
            "".join([f"{names[n]}\t{start}\t{end}\t{text}" for n, start, end, text in lines])
        )
        count += len(runs)
    return count
