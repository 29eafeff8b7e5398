"""Any model file gives a model that can be saved, loaded and expanded, or else an InputError."""

import copy
import json
import os
import random

import numpy as np
import pytest
import yaml

import genohmm
from genohmm.model.expand import expand
from genohmm.model.write import model_to_data

ROUNDS = int(os.environ.get("GENOHMM_FUZZ_ROUNDS", 300))
EVEN = [0.25] * 4
EVERY_KEY = {
    "format": 1,
    "description": "every key",
    "alphabet": "dna",
    "features": {"labels": ["x"], "decoding": "posterior", "threshold": 0.5, "merge": 3},
    "states": {
        "a": {
            "start": 1,
            "emit": {"A": 0.5, "T": 0.5},
            "emit_from": {"c": dict.fromkeys("ACGT", EVEN)},
            "next": {"a": 0.5, "b": 0.3, "c": 0.1},
            "end": 0.1,
            "frozen": ["next"],
        },
        "b": {
            "label": "x",
            "emit": {"cycle": [EVEN, [0.1, 0.2, 0.3, 0.4]]},
            "length": {"min": 2, "mean": 9, "shape": 2, "step": 2},
            "next": {"d": 1},
        },
        "c": {"emit": EVEN, "length": {"2": 0.5, "tail": 0.5, "stay": 0.5}, "next": {"a": 1}},
        "e": {
            "emit": {"reverse_complement_of": "b"},
            "length": {"same_as": "b"},
            "next": {"same_as": "b"},
        },
        "d": {"emit_from": {"b": EVEN, "e": EVEN}, "next": {"a": 0.5, "e": 0.5}},
    },
}
WORDS = [
    *("", " ", "a", "b", "c", "d", "A", "u", "AA", "ß", "İ", "²", "٣", "\0", "\ud800", "<<", "~"),
    *("0", "1", "-1", "3", "30000", "1e400", "1e-320", "nan", "inf", "1_0", "9" * 5000, "rna"),
    *("same_as", "reverse_complement_of", "cycle", "tail", "stay", "mean", "min", "shape", "step"),
    *("emit", "emit_from", "next", "end", "start", "length", "kind", "cpg-islands", "protein"),
]
VALUES = [*WORDS, None, True, 0, 1, 2, 0.5, 1e308, 5e-324, 1e12, 1e18, float("nan"), [], {}, [[]]]
PIECES = [
    *(b"[", b"]", b"{", b"}", b":", b",", b"- ", b"? ", b"\n", b"\t", b"'", b'"', b"#", b"|", b">"),
    *(b"&x ", b"*x", b"<<: ", b"!!set ", b"!<%ff> ", b"\n---\n", b"%YAML 9.9\n", b"\\", b"\0"),
    *(b'"\\ud800"', b'"\\U99999999"', b"\xff\xfe", b"\xef\xbb\xbf", b"\xc2\x85", b"\x81", b"1e999"),
]


def slots(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def changed_data(draw):
    data = json.loads(json.dumps(EVERY_KEY))
    for _ in range(draw.randint(1, 3)):
        (holder, key), (other, other_key) = draw.choices(list(slots(data)), k=2)
        value = copy.deepcopy(draw.choice([other[other_key], *draw.choices(VALUES, k=2)]))
        way = draw.randrange(5)
        if way == 0:
            del holder[key]
        elif way < 3 and isinstance(holder, dict):
            holder[draw.choice(WORDS)] = holder.pop(key) if way == 1 else value
        else:
            holder[key] = value
    return data


def changed_bytes(draw, text):
    data = bytearray(text.encode())
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(data) + 1)
        data[at : at + draw.choice([0, 0, 1, 5, 999])] = draw.choice([*PIECES, draw.randbytes(1)])
    return bytes(data)


YAML, JSON = yaml.safe_dump(EVERY_KEY, default_flow_style=None), json.dumps(EVERY_KEY)
WAYS = {
    "JSON values": lambda draw: json.dumps(changed_data(draw)).encode(),
    "YAML values": lambda draw: b"---\n" + json.dumps(changed_data(draw)).encode(),
    "JSON bytes": lambda draw: changed_bytes(draw, JSON),
    "YAML bytes": lambda draw: changed_bytes(draw, YAML),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
def test_a_changed_model_file_is_read_or_refused(way, tmp_path):
    draw, path, loaded = random.Random(way), tmp_path / "model.yaml", 0
    for _ in range(ROUNDS):
        path.write_bytes(WAYS[way](draw))
        try:
            model = genohmm.load_model(path)
        except genohmm.InputError as error:
            assert str(path) in str(error).encode().decode()
            continue
        loaded += 1
        assert np.isfinite(expand(model).hmm.probability).all()
        saved = tmp_path / draw.choice(["saved.yaml", "saved.json"])
        genohmm.save_model(model, saved)
        assert model_to_data(genohmm.load_model(saved)) == model_to_data(model)
    assert 0 < loaded < ROUNDS
