"""A task of a search: the filter, then Forward, then domains, each on what the last let through."""

import math
from dataclasses import dataclass

import numpy as np

from genohmm.genome.fetch import fetch
from genohmm.genome.genome import Source
from genohmm_kernels.arrays import Array, Floats, Ints
from genohmm_kernels.profiles.composition import patch_scores
from genohmm_kernels.profiles.domains import FIELDS, find_domains
from genohmm_kernels.profiles.forward import local_scores
from genohmm_kernels.profiles.stripes import stripe
from genohmm_kernels.profiles.ungapped import HIGHEST, best_stretches, word_tables

from .hits import DOMAIN, PLACES
from .profile import Profile
from .residues import Residues
from .scoring import background_bits, entry_bits, flank_bits, steps_of
from .strands import BLOCK, Strands, proteins, readings, word_size
from .thresholds import Thresholds

_WORD_LOSS = {2: 0.6, 4: 1.5}  # bits that a stretch loses on average, by the size of its words
_BETWEEN_PATCHES, _PATCH_SHARE = 400, 1 / 8  # residues; and of the profile's columns
_BIASED_BITS = -8.0  # log2 of the prior odds that a domain is a mere stretch of like composition
_SLACK = 1.0  # bits by which the sum of a target's domains can exceed its Forward score
_SEED = 3 * BLOCK  # codes up to a block's end that are judged for their composition
_FIELD = {name: n for n, name in enumerate(FIELDS)}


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


def _bias(composition: Floats) -> Floats:
    return np.logaddexp2(0, composition + _BIASED_BITS)


class Query:
    def __init__(self, profile: Profile, thresholds: Thresholds, strands: Strands) -> None:
        self.profile, self.thresholds, self.strands = profile, thresholds, strands
        self.bits, self.size = profile.bits(), word_size(profile.residues)
        self.needed = thresholds.ungapped - entry_bits(len(profile)) - _WORD_LOSS[self.size]
        self.stripes = stripe(np.exp2(self.bits), steps_of(profile))

    def _passing(self, peaks: Floats, needed: Floats, starts: Ints, ends: Ints) -> Ints:
        """The spans whose best stretch still has what is `needed`, less what their composition gives."""
        chosen = np.flatnonzero(peaks >= np.minimum(needed, HIGHEST))
        residues, odds = self.profile.residues, np.ones(self.profile.residues.codes)
        odds[: len(residues)] = self.profile.emissions.mean(0) / residues.background
        patch = max(len(self.profile) * _PATCH_SHARE, 2.0)
        bias = patch_scores(
            odds, patch, float(_BETWEEN_PATCHES), self.strands.codes, starts[chosen], ends[chosen]
        )
        return chosen[(peaks[chosen] >= HIGHEST) | (peaks[chosen] - bias >= needed[chosen])]

    def likely_proteins(self, flanks: Floats) -> Ints:
        """`flanks` has each one's `flank_bits`."""
        starts, ends = self.strands.starts, self.strands.ends
        if self.needed == -math.inf:
            return np.arange(len(starts))
        spans = starts // self.size, (ends + self.size - 1) // self.size
        peaks = best_stretches(word_tables(self.bits, self.size), self.strands.words, *spans)
        return self._passing(peaks, self.needed - flanks, starts, ends)

    def likely_windows(self) -> tuple[Ints, Ints, Ints]:
        """The strand, start and end of all that is within reach of a good stretch."""
        strands, reach, bits = self.strands, self.profile.reach(), self.bits.copy()
        if self.needed == -math.inf:
            return np.arange(len(strands.starts)), strands.starts, strands.ends
        bits[:, len(self.profile.residues) :] = -HIGHEST  # so no stretch runs on from another piece
        edges = np.arange(0, len(strands.words) + 1, BLOCK // self.size)
        peaks = best_stretches(
            word_tables(bits, self.size), strands.words, edges[:-1], edges[1:], True
        )
        needed = self.needed - flank_bits(np.array([self.thresholds.length]))
        blocks = np.flatnonzero(peaks >= np.minimum(needed, HIGHEST))
        ends = (blocks + 1) * BLOCK
        strand = np.maximum(np.searchsorted(strands.starts, ends) - 1, 0)
        low, high = strands.starts[strand], strands.ends[strand]
        seeds = np.clip(ends - _SEED, low, high), np.clip(ends, low, high)
        kept = self._passing(peaks[blocks], needed.repeat(len(blocks)), *seeds)
        starts, ends = (np.clip(ends + far, low, high)[kept] for far in (-BLOCK - reach, reach))
        is_first = np.append(True, starts[1:] > ends[:-1])[: len(kept)]
        return strand[kept][is_first], starts[is_first], ends[np.roll(is_first, -1)]

    def _scored(self, start: int, end: int, length: int, forward: float) -> Array:
        """The domains of a span, placed in the codes. `forward` is its score before any correction."""
        raw = find_domains(
            self.stripes, self.strands.codes[start:end], length, len(self.profile.residues)
        )
        found, background = np.zeros(len(raw), DOMAIN), background_bits(np.array(length))
        for name in (*PLACES, "profile_start", "profile_end", "accuracy"):
            found[name] = raw[:, _FIELD[name]] + (start if name in PLACES else 0)
        bits, composition = raw[:, _FIELD["bits"]], raw[:, _FIELD["composition"]]
        found["domain_bias"] = _bias(composition)
        found["domain_bits"] = bits - background - found["domain_bias"]
        if self.thresholds.length:
            found["bits"], found["bias"] = found["domain_bits"], found["domain_bias"]
            return found
        # A protein scores the sum of its good domains, if a biased part drags the whole below that.
        flanks = length * math.log2(length / (length + 3))
        outside = flanks * (1 - (found["envelope_end"] - found["envelope_start"]) / length)
        good = bits - outside > composition
        choices = [(forward, _bias(composition.sum()))]
        if good.any():
            choices.append(
                ((bits - flanks)[good].sum() + flanks - background, _bias(composition[good].sum()))
            )
        found["bits"], found["bias"] = max((score - bias, bias) for score, bias in choices)
        return found

    def domains(self, strand: Ints, starts: Ints, ends: Ints, pieces: Ints) -> list[Array]:
        """Those of the spans' targets that reach the threshold, placed in their contigs."""
        strands, least, results = self.strands, self.thresholds.target, []
        lengths = (
            np.full(len(starts), self.thresholds.length)
            if self.thresholds.length
            else ends - starts
        )
        scores = local_scores(self.stripes, strands.codes, starts, ends, lengths)
        for n in np.flatnonzero(scores >= least - _SLACK).tolist():
            found = self._scored(int(starts[n]), int(ends[n]), int(lengths[n]), scores[n])
            found, own = found[found["bits"] >= least], strand[n]
            step, piece = strands.steps[own], pieces[strands.pieces[own]]
            for pair in (PLACES[:2], PLACES[2:]):
                edges = [
                    strands.origins[own] + step * (found[name] - strands.starts[own])
                    for name in pair
                ]
                found[pair[0]], found[pair[1]] = edges if step > 0 else edges[::-1]
            found["contig"], found["origin"] = piece[:2]
            if self.thresholds.length:
                found["origin"], found["strand"] = found["start"], np.sign(step)
            results.append(found)
        return results


def search_task(batch: Batch, pieces: Ints) -> Array:
    """Domains, as `hits.DOMAIN`."""
    codes = batch.residues.lookup(batch.mask_lowercase)[fetch(batch.source, pieces.tolist())]
    laid_out = {
        kind: readings(codes, pieces, kind, batch.genetic_code)
        if batch.residues.is_dna
        else proteins(codes, pieces)
        for kind in {profile.residues for profile in batch.profiles}
    }
    flanks, found = flank_bits(pieces[:, 2] - pieces[:, 1]), [np.empty(0, DOMAIN)]
    for n, (profile, thresholds) in enumerate(zip(batch.profiles, batch.thresholds, strict=True)):
        query = Query(profile, thresholds, strands := laid_out[profile.residues])
        if batch.residues.is_dna:
            spans = query.likely_windows()
        else:
            chosen = query.likely_proteins(flanks)
            spans = chosen, strands.starts[chosen], strands.ends[chosen]
        for domains in query.domains(*spans, pieces):
            domains["query"] = batch.first + n
            found.append(domains)
    return np.concatenate(found)
