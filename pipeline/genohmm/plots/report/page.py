"""The report's sections, and the page that holds them."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from genohmm.files import replacing
from genohmm.model.model import Rules
from genohmm.model.write import model_to_text
from genohmm.results.destination import check_destination
from genohmm.results.enrichment import enrichment, read_annotations
from genohmm.results.features import describe_rules
from genohmm.results.labels import colours
from genohmm.results.reader import ResultReader
from genohmm.results.summary import overview
from genohmm.results.transitions import impossible_under
from genohmm.text import counted

from ..annotations import Track, read_tracks
from ..region import calls_spliced
from .browser import browser_section
from .charts import figures, histogram
from .diagram import model_section
from .markup import Markup, note, swatch, table, tag
from .states import states_section
from .statistics import FeatureStatistics, feature_statistics
from .training import training_section

_MOST_HISTOGRAMS = 6
_MOST_PARAMETERS = 20_000  # in a model whose file is shown
_CONFIDENCE = "A feature's confidence is its mean posterior."
_GENE_CONFIDENCE = (
    "A gene's confidence is the posterior probability of a gene in its open reading frame, from "
    "any start.{} Bases where genes overlap count once."
)
_SPLICED_CONFIDENCE = (
    "A gene's confidence is the probability that all its exons are right, and an exon's that both "
    "its ends are. A gene's length includes its introns."
)
_CALIBRATED = " For a whole gene it is then lowered, to match how often such calls are annotated."


def _confidence_text(rules: Rules, statistics: FeatureStatistics) -> str:
    if statistics.are_spliced:
        return _SPLICED_CONFIDENCE
    if not statistics.are_genes:
        return _CONFIDENCE
    return _GENE_CONFIDENCE.format(_CALIBRATED if "calibration" in rules.own else "")


def _found(
    reader: ResultReader, rules: Rules, summary: dict[str, Any], statistics: FeatureStatistics
) -> object:
    units = reader.contigs.units
    tiles = {
        "features" if statistics.count != 1 else "feature": f"{statistics.count:,}",
        f"decoded, in {counted(summary['contigs'], units.sequence)}": units.size(summary["bases"]),
        "states" if summary["states"] != 1 else "state": f"{summary['states']:,}",
        f"log-likelihood per {units.symbol}": f"{summary['log_likelihood'] / summary['bases']:.4f}",
    }
    looks = colours(reader, statistics.by_name)
    rows = [
        [
            swatch(looks[name], name),
            f"{entry.count:,}",
            units.size(entry.coverage.bases),
            f"{entry.coverage.bases / summary['bases']:.2%}",
            f"{entry.median:,.0f}",
            f"{max(entry.lengths):,}",
            f"{entry.confidence / entry.count:.3f}",
        ]
        for name, entry in statistics.by_name.items()
    ]
    header = (
        "label",
        "features",
        f"{units.symbol}s",
        "share",
        "median length",
        "longest",
        "mean confidence",
    )
    how = f"Called by {describe_rules(reader, rules)}."
    if (impossible := impossible_under(reader, rules)) is not None:
        how += f" The likeliest states make {counted(impossible, 'impossible transition')}."
    return [
        [tag("p", warning, class_="warning") for warning in summary["warnings"]],
        tag("div", [tag("div", tag("b", n), what) for what, n in tiles.items()], class_="tiles"),
        table(header, rows) if rows else tag("p", "No feature meets the rules."),
        note(how, " ", _confidence_text(rules, statistics)),
    ]


def _lengths(reader: ResultReader, statistics: FeatureStatistics) -> object:
    if not statistics.by_name:
        return tag("p", "There are no features.")
    names = sorted(statistics.by_name, key=lambda name: -statistics.by_name[name].count)
    charts: list[tuple[object, Markup]] = [
        (
            swatch(colour, name),
            histogram(statistics.by_name[name].lengths, colour, reader.contigs.units),
        )
        for name, colour in colours(reader, names[:_MOST_HISTOGRAMS]).items()
    ]
    cut = len(names) > _MOST_HISTOGRAMS
    return figures(charts), note(f"The commonest {len(charts)} labels.") if cut else None


def _provenance(reader: ResultReader, summary: dict[str, Any]) -> object:
    def plain(value: Any) -> str:
        if isinstance(value, dict):
            given = (f"{key} {plain(item)}" for key, item in value.items() if item is not None)
            return ", ".join(given)
        if isinstance(value, list):
            return ", ".join(map(plain, value)) or "none"
        return ("yes" if value else "no") if isinstance(value, bool) else str(value)

    facts = {"result": f"{summary['output']} (format {summary['format']})"}
    facts |= {"genome": summary["genome"], "log-likelihood": f"{summary['log_likelihood']:,.3f}"}
    facts |= {key.replace("_", " "): plain(x) for key, x in reader.about["provenance"].items()}
    model = reader.model
    size = sum(len(s.next) + sum(emit.size for emit in s.emit) for s in model.states)
    source = note("The model is too large to print here. genohmm.open(...).model gives it.")
    if size <= _MOST_PARAMETERS:
        source = tag("details", tag("summary", "The model file"), tag("pre", model_to_text(model)))
    return table((), facts.items(), "facts"), source


def _page(
    reader: ResultReader,
    rules: Rules,
    title: str | None,
    tracks: list[Track],
    enriched: dict[str, Any],
) -> str:
    summary, statistics, model = overview(reader), feature_statistics(reader, rules), reader.model
    title = title or str(summary["genome"]).rstrip("/").rpartition("/")[2]
    along = "Along the genome" if model.alphabet.is_dna else "Along the sequences"
    sections: dict[str, tuple[str, object]] = {
        "found": ("What was found", _found(reader, rules, summary, statistics)),
        "states": ("States", states_section(reader, enriched)),
        "overview": (along, browser_section(reader, rules, statistics, tracks)),
        "lengths": ("Feature lengths", _lengths(reader, statistics)),
        "training": ("Training", training_section(reader.about["history"], summary)),
        "model": ("The model", model_section(model, colours(reader, model.labels))),
        "provenance": ("Provenance", _provenance(reader, summary)),
    }
    sections = {id: section for id, section in sections.items() if section[1]}
    style, script = (
        Markup((files(__package__) / name).read_text("utf-8"))
        for name in ("page.css", "browser.js")
    )
    # The browser itself then refuses any other script, and any use of the network.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=f"{policy}; img-src data:"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("link", rel="icon", href="data:,"),
        tag("title", f"{title} · genohmm"),
        tag("style", style),
    ]
    links = tag("nav", [tag("a", name, href=f"#{id}") for id, (name, _) in sections.items()])
    body = [
        tag("header", note("genohmm report"), tag("h1", title), tag("p", model.description), links),
        tag("main", [tag("section", tag("h2", n), p, id=id) for id, (n, p) in sections.items()]),
        tag("script", script),
    ]
    return "<!doctype html>\n" + tag("html", tag("head", head), tag("body", body), lang="en") + "\n"


def write_report(
    reader: ResultReader,
    rules: Rules,
    path: Path,
    title: str | None = None,
    annotations: Sequence[Path] = (),
    types: Sequence[str] = (),
) -> None:
    check_destination(path, [reader], annotations)
    known = read_annotations(annotations)
    tracks = read_tracks(reader, known, types, calls_spliced(reader, rules))
    enriched = enrichment(reader, known, types) if known else {}
    with replacing(path) as aside:
        aside.write_bytes(_page(reader, rules, title, tracks, enriched).encode(errors="replace"))
