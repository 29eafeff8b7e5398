"""Exporting a result: choosing the format, and putting the file in place whole."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from genohmm.errors import InputError, suggest
from genohmm.files import PathLike, replacing
from genohmm.progress import log
from genohmm.results.chunks import region_ranges
from genohmm.results.destination import check_destination
from genohmm.results.features import choose_rules, describe_rules
from genohmm.results.reader import ResultReader
from genohmm.results.tracks import Track, column_weights
from genohmm.results.transitions import impossible_under
from genohmm.text import counted

from .bed import track_line, write_bed, write_bedgraph
from .bigwig import write_bigwig
from .fasta import write_fasta
from .genbank import write_genbank
from .gff import write_gff
from .gtf import write_gtf
from .ids import Ids
from .labels import require_letters, write_labels
from .text_file import COMPRESSED, format_suffix, text_output
from .tsv import write_tsv

_FEATURE_WRITERS: dict[str, Callable[..., int]] = {
    "bed": write_bed,
    "gff3": write_gff,
    "gtf": write_gtf,
    "genbank": write_genbank,
    "tsv": write_tsv,
    "fasta": write_fasta,
    "faa": partial(write_fasta, translate=True),
}
FORMATS = (*_FEATURE_WRITERS, "bedgraph", "bigwig", "labels")
_ALIASES = {"gff": "gff3", "bg": "bedgraph", "bdg": "bedgraph", "bw": "bigwig"}
_ALIASES |= dict.fromkeys(("fa", "fna", "ffn"), "fasta")
_ALIASES |= dict.fromkeys(("gb", "gbk", "gbff"), "genbank")

_FEATURE_OPTIONS = (
    "decoding",
    "threshold",
    "merge",
    "min_length",
    "max_unknown",
    "id_prefix",
    "ids",
)
_TRACK_OPTIONS = ("weights", "bin", "digits")


def _choose_format(path: Path | None, given: str | None, is_track: bool) -> str:
    if given is None and path is None:
        return "bedgraph" if is_track else "bed"
    if given is None and path is not None:
        name = format_suffix(path)[1:]
        if _ALIASES.get(name, name) not in FORMATS:
            raise InputError(
                f"{path}: the suffix names no format. Use .bed, .gff3, .gtf, .gbk, .tsv, .fa, "
                ".faa, .bedgraph or .bw, or add --format."
            )
    else:
        name = str(given).lower()
    if (name := _ALIASES.get(name, name)) not in FORMATS:
        raise InputError(f"There is no format {given!r}. {suggest(name, FORMATS)}")
    return name


def _is_pipe(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _choose_track(
    reader: ResultReader,
    region: str | None,
    labels: Any = None,
    weights: Mapping[str, float] | None = None,
    **resolution: int,
) -> Track:
    if weights is not None and labels is not None:
        raise InputError("Give --label or --weight, not both: a label alone has the weight 1.")
    if weights is None:
        chosen = choose_rules(reader, labels=labels).labels
        if labels is None and len(chosen) > 1 and set(chosen) >= set(reader.labels):
            chosen = chosen[:1]  # all of them would add up to 1 everywhere
            log.warning("A track holds one label: took %r. Choose with --label.", chosen[0])
        else:
            chosen = reader.hooks.track_labels(reader.model, chosen)
        weights = dict.fromkeys(chosen, 1.0)
    column_weights(reader, weights)
    return Track(weights, region_ranges(reader, region), **resolution)


def _refuse_unused(format: str, given: Mapping[str, Any]) -> None:
    for name in given:
        flag = {"weights": "weight", "labels": "label"}.get(name, name.replace("_", "-"))
        if format == "labels":
            if name != "decoding":
                raise InputError(f"--{flag} does not apply to the format labels. Leave it out.")
        elif name in (_TRACK_OPTIONS if format in _FEATURE_WRITERS else _FEATURE_OPTIONS):
            formats = (
                "bedGraph and bigWig" if name in _TRACK_OPTIONS else "BED, GFF3, TSV and FASTA"
            )
            raise InputError(f"--{flag} applies to {formats}, not to {format}. Leave it out.")


def export(
    reader: ResultReader,
    output: PathLike,
    format: str | None = None,
    region: str | None = None,
    header: bool = False,
    **options: Any,
) -> int:
    """Write features or a track to `output`, or to standard output for "-". Returns how many."""
    given = {name: value for name, value in options.items() if value is not None}
    path = None if output == "-" else Path(output)
    format = _choose_format(path, format, is_track=any(map(given.__contains__, _TRACK_OPTIONS)))
    writer = _FEATURE_WRITERS.get(format)
    _refuse_unused(format, given)
    if header and format not in ("bed", "bedgraph"):
        raise InputError(f"--header applies to BED and bedGraph, not to {format}. Leave it out.")
    if path:
        check_destination(path, [reader])
    title, impossible = str(reader.path).rstrip("/").rpartition("/")[2], None
    if format == "labels":
        require_letters(reader)
        decoding = choose_rules(reader, **given).decoding
        rows = None if region is None else region_ranges(reader, region)
        what, how = "record", "Viterbi decoding" if decoding == "viterbi" else "likeliest label"
        with text_output(path) as file:
            count = write_labels(reader, decoding, rows, file)
    elif writer:
        ids = Ids(given.pop("id_prefix", None), given.pop("ids", None))
        rules = choose_rules(reader, region, **given)
        what, how = "feature", describe_rules(reader, rules)
        with text_output(path) as file:
            if header:
                file.write(track_line(title, how, "itemRgb=On"))
            count = writer(reader, rules, file, ids)
        impossible = impossible_under(reader, rules)
    else:
        track = _choose_track(reader, region, **given)
        what, how = "interval", track.describe()
        if format == "bedgraph":
            with text_output(path) as file:
                if header:
                    file.write(track_line(title, how, "type=bedGraph"))
                count = write_bedgraph(reader, track, file)
        elif not path or path.suffix.lower() in COMPRESSED or _is_pipe(path):
            raise InputError("bigWig cannot be streamed or gzipped. Give -o FILE.bw.")
        else:
            with replacing(path) as aside:
                count = write_bigwig(reader, track, aside)

    log.info("Wrote %s to %s (%s).", counted(count, what), path or "standard output", how)
    if impossible is not None:
        log.info("Impossible transitions between likeliest states: %s.", f"{impossible:,}")
    return count
