"""An independent implementation agrees on real DNA."""

import gzip
from pathlib import Path

import numpy as np
import zarr
from hmmlearn.hmm import CategoricalHMM

import genohmm
from support.models import random_model
from support.reference import close

EXAMPLE = Path(__file__).parents[2] / "examples" / "BA000025.fa.gz"


def test_likelihood_posteriors_viterbi_and_one_update(fasta, tmp_path, client):
    sequence = "".join(gzip.decompress(EXAMPLE.read_bytes()).decode().split("\n")[1:5001])
    data = random_model(4, 5)
    states = list(data["states"].values())
    peer = CategoricalHMM(5, n_features=4, n_iter=1, init_params="", implementation="scaling")
    peer.startprob_ = np.array([s["start"] for s in states])
    peer.transmat_ = np.array([list(s["next"].values()) for s in states])
    peer.emissionprob_ = np.array([s["emit"] for s in states])
    symbols = np.array(["ACGT".index(letter) for letter in sequence])[:, None]

    genome, options = fasta({"hla": sequence}), {"client": client, "chunk_size": 30_000}
    result = genohmm.decode(genome, data, tmp_path / "out.zarr", per_state=True, **options)
    store = zarr.open_group(tmp_path / "out.zarr", mode="r")
    likelihood, posterior = peer.score_samples(symbols)
    assert close(store["log_likelihood"][0], likelihood)
    assert close(store["viterbi_log_probability"][0], peer.decode(symbols)[0])
    np.testing.assert_allclose(result.posterior("hla"), posterior, rtol=0, atol=1e-5)

    ours = genohmm.train(genome, data, iterations=1, pseudocount=0, **options).model.states
    peer.fit(symbols)
    np.testing.assert_allclose([s.start for s in ours], peer.startprob_, rtol=0, atol=1e-8)
    np.testing.assert_allclose(
        [[*s.next.values()] for s in ours], peer.transmat_, rtol=0, atol=1e-8
    )
    np.testing.assert_allclose([s.emit[0][0] for s in ours], peer.emissionprob_, rtol=0, atol=1e-8)
