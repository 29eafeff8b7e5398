"""Fitting the workflow's settings to one row of a sheet whose models differ."""

import re
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache

from sample_sheet import COMMANDS, Sample

import genohmm
from genohmm.api.models import builtin_files
from genohmm.applications.registry import TRAINING_OPTIONS, application_of
from genohmm.cli.main import program
from genohmm.settings.option import flag

HIT_FORMATS = ("tsv", "bed", "gff3", "gff")
_PACKED = r"(\.(gz|bgz|bz2|xz|zst))?"
_PROFILES = re.compile(rf"(?i)\.(hmm|sto|stk|stockholm|afa|a2m|a3m|aln){_PACKED}(\?|$)")
_FLAG = re.compile(r"--?[A-Za-z][\w-]*")


@cache
def _model(source: str) -> genohmm.Model | None:
    with suppress(genohmm.GenohmmError):  # the sample's own run will say what is wrong
        return genohmm.load_model(source)
    return None


def _holds_profiles(source: str) -> bool:
    with suppress(OSError, ValueError), open(source, "rb") as file:
        if re.match(rb"\W*(HMMER3|STOCKHOLM)", file.read(100)):
            return True
    return bool(_PROFILES.search(source))


def _usual_command(source: str) -> str:
    """A built-in species is trained already. The model that is named for its kind is not."""
    if source not in builtin_files():
        return "search" if _holds_profiles(source) else "run"
    is_species = source.endswith("-genes") and source != getattr(_model(source), "kind", source)
    return "decode" if is_species else "run"


def _can_give(sample: Sample, suffix: str) -> bool:
    kind = re.sub(rf"{_PACKED}$", "", suffix.lower())
    if sample.command == "search":
        return kind in HIT_FORMATS
    if kind not in ("faa", "gtf") or not (model := _model(sample.model)):
        return True
    has_genes = (model.kind or "").endswith("-genes")
    return has_genes or (kind == "faa" and model.alphabet.name == "protein")


def _flags_of(command: str) -> set[str]:
    return {name for one in program.commands[command].params for name in one.opts}


def _can_take(sample: Sample, name: str) -> bool:
    """One that no command has is kept, so that it is refused."""
    if name not in _flags_of(sample.command):
        return not any(name in _flags_of(command) for command in COMMANDS)
    owners = [one for one in TRAINING_OPTIONS if name in (flag(own.name) for own in fields(one))]
    if sample.command == "run" and owners and (model := _model(sample.model)):
        return application_of(model).training_options in owners
    return True


def fitted(sample: Sample, formats: list[str], flags: list[str]) -> Sample:
    """With its command, and those of all rows' `formats` and `flags` that apply to it."""
    sample = replace(sample, command=sample.command or _usual_command(sample.model))
    kept, is_kept = [], True
    for word in flags:  # a value shares the fate of its flag
        if _FLAG.fullmatch(name := word.partition("=")[0]):
            is_kept = _can_take(sample, name)
        kept += [word] if is_kept else []
    suffixes = sample.formats or [suffix for suffix in formats if _can_give(sample, suffix)]
    if sample.command == "search":
        if wrong := [suffix for suffix in suffixes if not _can_give(sample, suffix)]:
            raise genohmm.InputError(
                f"{sample.place}: a search gives no {wrong[0]!r}. Choose from tsv, bed and gff3."
            )
        suffixes = ["tsv", *suffixes]
    return replace(sample, formats=tuple(dict.fromkeys(suffixes)), flags=(*kept, *sample.flags))
