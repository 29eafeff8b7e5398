"""Stores written from given posteriors, so that tests choose the very values that are read."""

from types import SimpleNamespace

import numpy as np
import pytest

import genohmm
from genohmm.api.opening import open_reader
from genohmm.genome.genome import Contigs
from genohmm.model.write import model_to_data
from genohmm.store.rows import RowWriter
from genohmm.store.write import create_store, finish_store

EMIT = [0.25] * 4
RING = {
    "states": {
        "a": {"label": "hit", "emit": EMIT, "next": {"a": 0.9, "b": 0.1}},
        "b": {"label": "hit", "emit": EMIT, "next": {"c": 1}},
        "c": {"label": "miss", "emit": EMIT, "next": {"d": 1}, "length": {2: 0.5, 3: 0.5}},
        "d": {"label": "other", "emit": EMIT, "next": {"d": 0.9, "a": 0.1}},
    }
}


def write_store(
    path,
    seed,
    lengths,
    names,
    model,
    per_state,
    rows,
    regions,
    gaps,
    longest_run,
    circles=(),
    given=None,
):
    """Posteriors, path and letters are `given`, or else unrelated and random.

    Regions and gaps are on the joined axis.
    """
    rng, model = np.random.default_rng(seed), genohmm.load_model(model)
    names = names or [f"c{n}" for n in range(len(lengths))]
    contigs = Contigs(names, np.array(lengths, np.int64), np.array(circles, np.int64))
    total, labels = contigs.total, model.state_names if per_state else model.labels
    if regions is None:
        regions = np.stack([contigs.offsets, contigs.offsets + contigs.lengths], 1)
    regions, gaps = (np.array(ranges, np.int64).reshape(-1, 2) for ranges in (regions, gaps))

    def runs(values):
        return np.repeat(values, rng.integers(1, longest_run + 1, total), 0)[:total]

    posterior = runs(rng.dirichlet(np.full(len(labels), 0.4), total))
    posterior = (np.rint(posterior * 2**16) / 2**16).astype(np.float32)
    path_ = runs(rng.integers(len(model.states), size=total)).astype(np.uint8)
    letters = rng.choice(np.frombuffer(b"ACGT", np.uint8), total)
    if given:
        posterior, path_, letters = (array.copy() for array in given)
    region_of, in_gap = np.full(total, -1), np.zeros(total, bool)
    for number, (start, end) in enumerate(regions):
        region_of[start:end] = number
    for start, end in gaps:
        in_gap[start:end], letters[start:end] = True, ord("N")
    left_out = region_of < 0
    posterior[left_out], path_[left_out], letters[left_out] = np.nan, 255, 0
    genome = SimpleNamespace(contigs=contigs, gaps=gaps)
    create_store(path, genome, SimpleNamespace(rows=lambda _: regions), model, per_state, rows)
    columns = {"posterior": posterior.copy(), "viterbi": path_, "sequence": letters}
    with RowWriter(path, (0, total), np.array([0]), np.array([total])) as writer:
        for name, values in columns.items():
            writer.write(name, values)
    made = {"genome": "genome.fa", "sequence_digest": f"{seed:064}", "model_digest": "0" * 64}
    made |= {"settings": {"per_state": per_state, "beam": None}, "versions": {"genohmm": "0.1.0"}}
    about = {"model": model_to_data(model), "history": [], "converged": None, "provenance": made}
    scores = dict.fromkeys(("log_likelihood", "viterbi_log_probability"), -1.0 * contigs.lengths)
    finish_store(path, scores, about)
    return SimpleNamespace(
        path=path,
        reader=open_reader(path),
        model=model,
        labels=labels,
        contigs=contigs,
        posterior=posterior,
        viterbi=path_,
        letters=letters.tobytes().decode(),
        region_of=region_of,
        in_gap=in_gap,
        contig_of=np.repeat(np.arange(len(lengths)), lengths),
    )


@pytest.fixture(scope="session")
def make_store(tmp_path_factory):
    def make(seed=0, lengths=(300, 200), **given):
        usual = {"names": None, "model": RING, "per_state": False, "rows": 128}
        usual |= {"regions": None, "gaps": (), "longest_run": 12}
        path = tmp_path_factory.mktemp("store") / "out.zarr"
        return write_store(path, seed, lengths, **(usual | given))

    return make


AWKWARD = {
    "lengths": (0, 64, 1, 0, 95, 130, 31),
    "rows": 32,
    # Whole contigs that end on a chunk's edge, two regions that touch, and a chunk left out.
    "regions": [
        (0, 0),
        (0, 64),
        (64, 65),
        (70, 100),
        (100, 160),
        (161, 190),
        (230, 290),
        (290, 321),
    ],
    "gaps": [(0, 3), (30, 34), (96, 130), (180, 200), (288, 290), (320, 321)],
}


@pytest.fixture(scope="session", params=[False, True], ids=["labels", "per-state"])
def awkward(request, make_store):
    return make_store(seed=3, per_state=request.param, **AWKWARD)


@pytest.fixture(scope="session")
def islands(tmp_path_factory, client, request):
    """The CpG model, briefly trained on the bundled human sequence."""
    path = tmp_path_factory.mktemp("islands") / "hla.zarr"
    example = request.config.rootpath / "examples" / "BA000025.fa.gz"
    genohmm.run(example, "cpg", path, client=client, iterations=4)
    return path
