"""IDs are unique, the same in every format, and can be made to last."""

import io
import re

import pandas as pd
import pytest


def ids_in(cli, store, format, *flags):
    text = cli("export", store.path, "--format", format, *flags).out
    if format == "tsv":
        return pd.read_csv(io.StringIO(text), sep="\t")["id"].tolist()
    pattern = {"gff3": r"ID=([^;]+)", "fasta": r"(?m)^>(\S+)", "bed": r"(?m)^(?:\S+\t){3}(\S+)"}
    return re.findall(pattern[format], text)


@pytest.mark.parametrize("style", ["number", "position"])
def test_every_format_has_the_same_ids(style, make_store, cli):
    store, flags = make_store(), ("--id-prefix", "K12", "--ids", style)
    first, *others = (ids_in(cli, store, f, *flags) for f in ("gff3", "fasta", "bed", "tsv"))
    assert others == [first] * 3 and len(set(first)) == len(first) > 20
    assert first == ["K12_" + plain for plain in ids_in(cli, store, "gff3", *flags[2:])]
    assert ids_in(cli, store, "gff3", "--id-prefix", "K12_", *flags[2:]) == first


def test_ids_from_position_do_not_depend_on_other_features(make_store, cli):
    store = make_store()
    rows = [line.split("\t") for line in cli("export", store.path).out.splitlines()]
    every = ids_in(cli, store, "gff3", "--ids", "position")
    assert every == [f"{row[3]}_{row[0]}_{int(row[1]) + 1}_{row[2]}" for row in rows]
    some = ids_in(cli, store, "gff3", "--ids", "position", "--min-length", 9, "--region", "c1")
    assert set() < set(some) < set(every)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--id-prefix", "my strain"), "Use letters, digits"),
        (("--id-prefix", ""), "Use letters, digits"),
        (("--ids", "position", "--format", "bedgraph"), "--ids applies to BED, GFF3"),
    ],
)
def test_unusable_ids_are_refused(flags, message, make_store, cli):
    done = cli("export", make_store().path, *flags)
    assert done.code and message in done.err and not done.out
