"""Fit the priors of `genohmm build` by maximum likelihood, and write them into the package.

    python benchmarks/profiles_prior.py DATA/proteins

The alignments are Pfam and Rfam seeds, a Dfam seed, and MAFFT's alignments of Pfam families and of
SCOP superfamilies. No target of the homology test and no reference alignment is among them.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import digamma, logsumexp, softmax

from genohmm.applications.profiles import prior
from genohmm.applications.profiles.alignment_formats import read_alignments
from genohmm.applications.profiles.counting import Counts, count
from genohmm.applications.profiles.residues import DNA, PROTEIN, residues_of
from genohmm.applications.profiles.text_files import text_files
from genohmm_kernels.profiles.mixture import log_evidence

SOURCES = ("homology/queries/*.afa", "pairs/*.sto", "alignment_forms/biopython/*.seed.txt")
COMPONENTS = {PROTEIN: 24, DNA: 5}
MOST_SEQUENCES = 20  # more than these are seldom independent
SYMMETRIES = ([0, 1, 2, 3], [2, 3, 0, 1], [3, 2, 1, 0], [1, 0, 3, 2])  # that keep A:G and C:T pairs
CREDIT = (
    "Fitted by benchmarks/profiles_prior.py to alignments of Pfam, Rfam and Dfam families (some as "
    "gathered in R. Edgar's balifam) and of SCOP superfamilies (as curated in his SCOP40c)."
)


def fit_mixture(counts: np.ndarray, components: int) -> tuple[np.ndarray, np.ndarray]:
    """Shares and alphas. A weak pull towards the mean keeps rare components finite."""
    counts = np.ascontiguousarray(counts[counts.sum(1) > 0])
    mean, draws = counts.sum(0) / counts.sum() + 1e-6, counts.sum(1)
    rows, kinds = np.nonzero(counts)

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        shares, logs = softmax(values[:components]), values[components:].reshape(components, -1)
        alphas, pull = np.exp(logs), logs - np.log(mean)
        joint = log_evidence(counts, alphas) + np.log(shares)
        chances, slopes = softmax(joint, 1), np.empty_like(alphas)
        for c, alpha in enumerate(alphas):
            gains = digamma(counts[rows, kinds] + alpha[kinds]) - digamma(alpha)[kinds]
            slopes[c] = np.bincount(kinds, chances[rows, c] * gains, len(alpha))
            slopes[c] += chances[:, c] @ (digamma(alpha.sum()) - digamma(alpha.sum() + draws))
        slope = [chances.sum(0) - len(counts) * shares, (slopes * alphas - pull / 4).ravel()]
        return (pull**2).sum() / 8 - logsumexp(joint, 1).sum(), -np.concatenate(slope)

    random = np.random.default_rng(0)
    seeds = counts[random.choice(len(counts), components, replace=False)]
    start = np.log(4 * seeds / seeds.sum(1, keepdims=True) + 4 * mean)
    first = np.concatenate([np.zeros(components), start.ravel()])
    found = minimize(cost, first, jac=True, method="L-BFGS-B", options={"maxiter": 200}).x
    return softmax(found[:components]), np.exp(found[components:].reshape(components, -1))


def training_counts(data: Path) -> dict:
    found: dict = {PROTEIN: [], DNA: []}
    for file in text_files(
        [path for one in SOURCES for path in sorted(data.glob(one))], "alignment"
    ):
        for alignment in read_alignments(file):
            if len(alignment.rows) >= 4:
                counts = count(alignment, residues := residues_of(alignment.rows))[0]
                scale = min(MOST_SEQUENCES / counts.sequences, 1)
                found[residues].append(
                    Counts(counts.emissions * scale, counts.transitions * scale, 0)
                )
    return found


def main(data: Path) -> None:
    priors: dict = {"credit": CREDIT}
    for residues, families in training_counts(data).items():
        emissions = np.concatenate([one.emissions for one in families])
        transitions = np.concatenate([one.transitions for one in families])
        if residues.is_dna:
            emissions = np.concatenate([emissions[:, order] for order in SYMMETRIES])
        shares, alphas = fit_mixture(emissions, COMPONENTS[residues])
        steps = np.concatenate(
            [fit_mixture(transitions[:, state], 1)[1][0] for state in prior.STATES]
        )
        fitted = {"shares": shares, "alphas": alphas, "steps": steps}
        priors[residues.name] = {name: values.round(5).tolist() for name, values in fitted.items()}
        print(f"{residues.name}: {len(families)} alignments, {len(emissions):,} columns", steps)
    prior.FILE.write_text(json.dumps(priors).replace("], ", "],\n").replace("}, ", "},\n") + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
