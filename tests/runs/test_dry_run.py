"""--dry-run refuses what the run would, and foresees the size of the result."""

import json

import numpy as np
import pytest

import genohmm
from genohmm.model.write import model_to_data
from support.driver import files_of
from support.models import dna, random_model


def sharp_model(states):
    """Each state emits one letter and has one successor, so that the posteriors are 0 or 1."""
    ring = {
        f"s{n}": {"emit": {"ACGT"[n % 4]: 1}, "next": {f"s{(n + 1) % states}": 1}}
        for n in range(states)
    }
    ring["s0"]["start"] = 1
    return {"states": ring}


@pytest.mark.parametrize(
    ("model", "letters", "flags"),
    [
        (random_model(1, 2), dna(1, 300_000), []),
        (random_model(2, 12), dna(2, 300_000), ["--per-state"]),
        (random_model(2, 12), dna(2, 100_000) + "N" * 200_000, ["--per-state"]),
        (sharp_model(4), "ACGT" * 75_000, []),
    ],
    ids=["two labels", "twelve", "mostly a gap", "sharp"],
)
def test_the_estimate_is_near_the_size_of_the_result(model, letters, flags, cli, fasta, save):
    output = fasta({"r": letters}).with_name("out.zarr")
    command = ["decode", output.with_name("genome.fa"), "-m", save(json.dumps(model), "m.json")]
    command += ["-o", output, "--workers", 1, *flags]
    estimate = json.loads(cli(*command, "--dry-run", "--json").out)["output_bytes"]
    assert cli(*command).code == 0
    size = sum(map(len, files_of(output).values()))
    np.testing.assert_allclose(estimate, size, rtol=0.2, atol=50_000)


@pytest.mark.parametrize(
    ("is_edited", "flags", "message"),
    [
        (False, ["--genetic-code", 7], "--genetic-code must be"),
        (False, ["--restarts", 2], "Drop --restarts"),
        (True, ["--genetic-code", 4], "training cannot change"),
    ],
)
def test_what_training_would_refuse_is_refused(is_edited, flags, message, cli, fasta, save):
    data = model_to_data(genohmm.load_model("bacterial-genes"))
    next(iter(data["states"].values()))["frozen"] = ["start"]
    model = save(json.dumps(data), "m.json") if is_edited else "bacterial-genes"
    genome = fasta({"r": dna(1, 900)})
    command = ["run", genome, "-m", model, "-o", genome.with_name("out.zarr"), "--quiet", *flags]
    dry, real = cli(*command, "--dry-run"), cli(*command)
    assert (dry.code, dry.err) == (real.code, real.err) and dry.code == 2 and message in dry.err
