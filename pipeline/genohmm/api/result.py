"""A finished result, as Python users see it."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from genohmm.errors import InputError, WrongType
from genohmm.extras import require
from genohmm.files import PathLike
from genohmm.genome.regions import find_contig, parse_region
from genohmm.model.model import Model
from genohmm.remote.urls import is_url
from genohmm.results.features import choose_rules, describe_rules
from genohmm.results.tracks import column_weights, expectation
from genohmm.results.transitions import impossible_under
from genohmm.settings.option import checked_number
from genohmm.text import html_table
from genohmm_kernels.arrays import Array

from .keywords import ExportKeywords, RuleKeywords, checked_keywords, listed
from .opening import open_reader

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


def _text(region: PathLike | None) -> str | None:
    return None if region is None else listed([region], "region")[0]


class Result:
    """Coordinates are 0-based and half-open. Reads raise if the store has been replaced."""

    def __init__(self, path: PathLike) -> None:
        self._reader, self._url = open_reader(path), str(path) if is_url(path) else None

    @property
    def path(self) -> Path | str:
        """Where the store is. A URL stays text."""
        path: Path | str = self._url or self._reader.path
        return path

    @property
    def contigs(self) -> dict[str, int]:
        """Lengths by name, in file order."""
        contigs = self._reader.contigs
        return dict(zip(contigs.names, contigs.lengths.tolist(), strict=True))

    @property
    def labels(self) -> list[str]:
        """The columns of `posterior`."""
        return list(self._reader.labels)

    @property
    def states(self) -> list[str]:
        """What the values of `viterbi` stand for."""
        return self.model.state_names

    @property
    def model(self) -> Model:
        """The model that decoded it; after `run`, the trained one."""
        return self._reader.model

    @property
    def history(self) -> list[dict[str, Any]]:
        return list(self._reader.about["history"])

    @property
    def converged(self) -> bool | None:
        """None if the model was not trained."""
        return self._reader.about["converged"]  # type: ignore[no-any-return]

    def _rows(self, contig: str, start: int, end: int | None) -> slice:
        contigs = self._reader.contigs
        (name,) = listed([contig], "contig")
        if end is None and isinstance(start, int) and not start:
            number, start, end = parse_region(contigs, name)
        else:
            number = find_contig(contigs, name)
        offset, length = int(contigs.offsets[number]), int(contigs.lengths[number])
        try:
            start, end = operator.index(start), length if end is None else operator.index(end)
        except TypeError:
            raise WrongType(f"Positions are whole numbers, not {start!r} and {end!r}.") from None
        if not 0 <= start <= end <= length:
            raise InputError(f"{start:,} to {end:,} is not within {contig}, of length {length:,}.")
        return slice(offset + start, offset + end)

    def posterior(self, contig: str, start: int = 0, end: int | None = None) -> Array:
        """(position, label) float32; NaN outside the regions that were decoded.

        Without `start` and `end`, `contig` may be a typed, 1-based region.
        """
        return self._reader.read("posterior", self._rows(contig, start, end))

    def viterbi(self, contig: str, start: int = 0, end: int | None = None) -> Array:
        """(position,) indices into `states`."""
        return self._reader.read("viterbi", self._rows(contig, start, end))

    def expectation(
        self, weights: Mapping[str, float], contig: str, start: int = 0, end: int | None = None
    ) -> Array:
        """(position,) the posterior expectation of a weight by label, or on a per-state store by
        state. Those not named weigh 0."""
        by_column = column_weights(self._reader, weights)
        return expectation(self._reader, by_column, self._rows(contig, start, end))

    def features(
        self,
        region: PathLike | None = None,
        *,
        labels: str | Iterable[str] | None = None,
        decoding: str | None = None,
        threshold: float | None = None,
        merge: int | None = None,
        min_length: int | None = None,
        max_unknown: float | None = None,
    ) -> pd.DataFrame:
        """A row per feature, with bioframe's column names, by the model's rules unless changed.

        `region` is a contig, a typed, 1-based region or a BED file. Features come whole.
        `attrs["rules"]` says how they were called.
        """
        from genohmm.results.tables import feature_frame

        changed = {"labels": labels, "decoding": decoding, "threshold": threshold, "merge": merge}
        changed |= {"min_length": min_length, "max_unknown": max_unknown}
        rules = choose_rules(self._reader, _text(region), **checked_keywords(changed, RuleKeywords))
        frame = feature_frame(self._reader, rules)
        frame.attrs["rules"] = describe_rules(self._reader, rules)
        if (impossible := impossible_under(self._reader, rules)) is not None:
            frame.attrs["impossible_transitions"] = impossible
        return frame

    def mean_posterior(
        self, intervals: pd.DataFrame | PathLike | Iterable[tuple[str, int, int]]
    ) -> pd.DataFrame:
        """A row per interval and a column per label, averaged over the bases that were decoded.

        `intervals` is a BED or GFF file, (contig, start, end) tuples, or a frame with `chrom`,
        `start` and `end`, whose index is kept.
        """
        from genohmm.results.means import mean_posterior

        return mean_posterior(self._reader, intervals)

    def to_xarray(self, contig: str) -> xr.Dataset:
        """`posterior` and `viterbi` of a contig, read only as far as they are used."""
        require("xarray", "to_xarray", "xarray")
        from genohmm.results.dataset import contig_dataset

        return contig_dataset(self._reader, contig)

    def export(
        self,
        output: PathLike,
        format: str | None = None,
        region: PathLike | None = None,
        **options: Unpack[ExportKeywords],
    ) -> int:
        """Write features or a track, in the format of the suffix. Returns how many.

        Keywords are the command's flags; `labels` and `weights` are `--label` and `--weight`.
        """
        from genohmm.export.export import export

        (path,) = listed([output], "output")
        return export(
            self._reader, path, format, _text(region), **checked_keywords(options, ExportKeywords)
        )

    def plot(
        self,
        region: str | None = None,
        output: PathLike | None = None,
        *,
        annotation: PathLike | Sequence[PathLike] = (),
        type: str | Sequence[str] = (),
        title: str | None = None,
        width: float = 7.2,
        dpi: int = 300,
        **rules: Unpack[RuleKeywords],
    ) -> Figure:
        """Draw a region, and save it if `output` is given. Keywords are the command's flags."""
        from genohmm.plots.binning import find_window
        from genohmm.plots.figure import plot

        return plot(
            self._reader,
            find_window(self._reader, region),
            choose_rules(self._reader, **checked_keywords(rules, RuleKeywords)),
            None if output is None else Path(output),
            [Path(file) for file in listed(annotation, "annotation")],
            listed(type, "type"),
            title,
            checked_number("width", width, float, 1),
            checked_number("dpi", dpi, int, 1),
        )

    def _repr_html_(self) -> str:
        from genohmm.results.summary import summarise, summary_lines

        first, *lines = summary_lines(summarise(self._reader))
        return html_table("", first, lines)

    def __repr__(self) -> str:
        return f"<Result at {self._reader.path}: labels {self.labels}>"


def open(path: PathLike) -> Result:
    """Open a finished result, by path or by http(s) or s3 URL. This starts no cluster."""
    return Result(path)
