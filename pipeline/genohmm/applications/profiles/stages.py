"""A task of a search: the filter, then Forward, then domains, each on what the last let through."""

from dataclasses import dataclass

import numpy as np

from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Source
from genohmm_kernels.arrays import Array, Floats, Ints
from genohmm_kernels.profiles.domains import FIELDS, find_domains

from .filters import likely_spans
from .hits import DOMAIN, PLACES
from .profile import Profile
from .residues import Residues
from .scoring import background_bits, local_stripes
from .strands import Strands, proteins, readings
from .thresholds import Thresholds

_BIASED_BITS = -8.0  # log2 of the prior odds that a domain is a mere stretch of like composition
_SLACK = 0.5  # bits by which the score of a target's domains can exceed its Forward score
_BEYOND_BIAS = 20.0  # bits over the threshold, from which a target's own domains must tell its bias


@dataclass(frozen=True, eq=False)
class Batch:
    """Some profiles of a library, and how to read their targets."""

    first: int  # the first one's place in the library
    profiles: list[Profile]
    thresholds: list[Thresholds]
    source: Source
    residues: Residues  # of the targets
    mask_lowercase: bool
    genetic_code: int


def _bias(composition: Array) -> Floats:
    return np.logaddexp2(0, composition + _BIASED_BITS)


def _whole_scores(raw: dict[str, Floats], forward: Floats, lengths: Ints) -> tuple[Floats, Floats]:
    """The bits and bias of each protein: Forward's, or those of its good domains if they are more.

    A biased part can drag the whole below its good domains.
    """
    span, composition = raw["span"].astype(np.int64), raw["composition"]
    stay = np.log2(lengths / (lengths + 3))
    inside = (raw["envelope_end"] - raw["envelope_start"]) * stay[span]
    own = raw["bits"] - (lengths * stay)[span]  # over what its residues would have in a flank
    good = own + inside > composition
    all_bias, good_bias = (
        _bias(np.bincount(span, composition * w, len(lengths))) for w in (1, good)
    )
    summed = np.bincount(span, own * good, len(lengths)) + lengths * stay - background_bits(lengths)
    is_better = (summed - good_bias > forward - all_bias) & (
        np.bincount(span, good, len(lengths)) > 0
    )
    bias = np.where(is_better, good_bias, all_bias)
    return np.where(is_better, summed, forward) - bias, bias


def _domains(profile: Profile, thresholds: Thresholds, strands: Strands, pieces: Ints) -> Array:
    """Those of the targets that reach the threshold, placed in their contigs."""
    spans, known = likely_spans(profile, strands, thresholds), len(profile.residues)
    lengths = (
        np.full_like(spans.starts, thresholds.length)
        if thresholds.length
        else spans.ends - spans.starts
    )
    least = thresholds.target - _SLACK + np.clip(spans.bias, 0, _BEYOND_BIAS) * 0.5
    stripes = local_stripes(profile)
    forward, rows = find_domains(
        stripes, strands.codes, spans.starts, spans.ends, lengths, least, known
    )
    raw, found = dict(zip(FIELDS, rows.T, strict=True)), np.zeros(len(rows), DOMAIN)
    span = raw["span"].astype(np.int64)
    for name in ("profile_start", "profile_end", "accuracy"):
        found[name] = raw[name]
    found["domain_bias"] = _bias(raw["composition"])
    found["domain_bits"] = raw["bits"] - background_bits(lengths[span]) - found["domain_bias"]
    strand = spans.strands[span]
    step, zero = (
        strands.steps[strand],
        strands.origins[strand] - strands.steps[strand] * strands.starts[strand],
    )
    for pair in (PLACES[:2], PLACES[2:]):
        found[pair[0]], found[pair[1]] = np.sort([zero + step * raw[name] for name in pair], 0)
    found["contig"], found["origin"] = pieces[strands.pieces[strand], :2].T
    if thresholds.length:
        found["origin"], found["strand"] = found["start"], np.sign(step)
        found["bits"], found["bias"] = found["domain_bits"], found["domain_bias"]
    else:
        found["bits"], found["bias"] = (one[span] for one in _whole_scores(raw, forward, lengths))
    return found[found["bits"] >= thresholds.target]


def search_task(batch: Batch, pieces: Ints) -> Array:
    """Domains, as `hits.DOMAIN`."""
    codes = batch.residues.lookup(batch.mask_lowercase)[fetch(batch.source, pieces.tolist())]
    strands = {
        kind: readings(codes, pieces, kind, batch.genetic_code)
        if batch.residues.is_dna
        else proteins(codes, pieces)
        for kind in {profile.residues for profile in batch.profiles}
    }
    found = []
    for n, (profile, thresholds) in enumerate(zip(batch.profiles, batch.thresholds, strict=True)):
        found.append(_domains(profile, thresholds, strands[profile.residues], pieces))
        found[-1]["query"] = batch.first + n
    return np.concatenate(found)
