"""`--region` and `--exclude`, each a typed region or a file of intervals."""

import os
import re
from dataclasses import replace

import numpy as np

from genohmm.errors import InputError
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import Regions, parse_region
from genohmm.progress import log
from genohmm.settings import Selection
from genohmm_kernels.arrays import Ints

from .features import WHOLE_CONTIGS
from .intervals import Intervals, match_contigs, read_intervals, warn_of_absent


def select_regions(contigs: Contigs, selection: Selection, join: bool = True) -> Regions:
    """In file order, with regions that overlap joined (those that only touch are not).

    Without `join`, each region as it was given, and in that order.
    """
    count = len(contigs.names)
    if not selection.region and not selection.exclude:
        return Regions(np.arange(count), np.zeros(count, np.int64), contigs.lengths)
    # On this axis a contig has a spare place after it, so that even an empty one has a position.
    origins = contigs.offsets + np.arange(count)
    spans = np.stack([origins, origins + contigs.lengths], 1)
    if selection.region:
        contig, start, end = _all_ranges(contigs, selection.region, "--region", not join)
        spans = np.stack([start, end], 1) + origins[contig, None]
        spans = _joined(spans) if join else spans
    if not len(spans):
        raise InputError("--region selects nothing: its files hold no interval of any length.")
    if selection.exclude:
        contig, start, end = _all_ranges(contigs, selection.exclude, "--exclude", False)
        holes = np.stack([start, end + (end == contigs.lengths[contig])], 1)
        spans = _without(spans, _joined(holes + origins[contig, None]))
    if not len(spans):
        raise InputError("--exclude leaves nothing to work on. Check its regions.")
    contig = np.searchsorted(origins, spans[:, 0], "right") - 1
    return Regions(contig, spans[:, 0] - origins[contig], spans[:, 1] - origins[contig])


def _all_ranges(contigs: Contigs, texts: tuple[str, ...], flag: str, keep_points: bool) -> Ints:
    ranges = np.concatenate([_ranges(contigs, text, flag) for text in texts], 1)
    contig, start, end = ranges
    return ranges[:, keep_points | (start < end) | (contigs.lengths[contig] == 0)]


def _ranges(contigs: Contigs, text: str, flag: str) -> Ints:
    """(3, range): contig, start and end. A contig's name comes before a file's."""
    try:
        return np.array(parse_region(contigs, text), np.int64)[:, None]
    except InputError as error:
        if not os.path.exists(text):
            if re.search(r"/|\.(bed|gff3?|gtf|txt|tsv|gz)$", text, re.IGNORECASE):
                noun = contigs.units.sequence
                raise InputError(f"{flag} {text}: no such file, and no such {noun}.") from None
            raise InputError(f"{flag}: {error}") from None
    intervals = _without_whole_contigs(read_intervals(text))
    # A published blacklist covers the whole assembly, of which the genome may be a part.
    contig = match_contigs(intervals, contigs, skip_absent=flag == "--exclude")
    warn_of_absent(intervals, contig, contigs)
    return np.stack([contig, intervals.start, intervals.end])[:, contig >= 0]


def _without_whole_contigs(intervals: Intervals) -> Intervals:
    """GenBank's `source` would hide every feature. In GFF such a row may be meant, so it stays."""
    if intervals.format == "genbank":
        return replace(intervals, rows=[row for row in intervals.rows if row.name != "source"])
    if intervals.has_types and not set(intervals.name) <= WHOLE_CONTIGS:
        for n, row in enumerate(intervals.rows):
            whole = (0, intervals.lengths.get(row.contig))
            if row.name in WHOLE_CONTIGS and (row.start, row.end) == whole:
                log.warning(
                    "%s: this %r row covers all of %r. To choose only features, remove such rows.",
                    *(intervals.place(n), row.name, row.contig),
                )
                break
    return intervals


def _joined(spans: Ints) -> Ints:
    """(span, 2), sorted and without overlaps."""
    if not len(spans := np.unique(spans, axis=0)):
        return spans
    reach = np.maximum.accumulate(spans[:, 1])
    is_first = np.append(True, spans[1:, 0] >= reach[:-1])
    return np.stack([spans[is_first, 0], reach[np.roll(is_first, -1)]], 1)


def _without(spans: Ints, holes: Ints) -> Ints:
    """What is left of each span in turn. `holes` are sorted and do not overlap."""
    allowed = np.concatenate([[0], holes.ravel(), [np.iinfo(np.int64).max]]).reshape(-1, 2)
    allowed = allowed[allowed[:, 0] < allowed[:, 1]]
    start, end = spans.T
    first = np.searchsorted(allowed[:, 1], start, "right")
    pieces = np.searchsorted(allowed[:, 0], np.maximum(end, start + 1)) - first
    span = np.repeat(np.arange(len(spans)), pieces)
    within = np.arange(len(span)) - (np.cumsum(pieces) - pieces)[span]
    left: Ints = np.clip(allowed[first[span] + within], start[span, None], end[span, None])
    return left
