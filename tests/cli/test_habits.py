"""What users of other programs expect of a command line."""

import os
import re
import subprocess
import sys

import pytest
from click.shell_completion import BashComplete

from genohmm.cli.main import program


def headings(text):
    return re.findall(r"^(\w[^:\n]*):\n  \S", text, re.M)


def test_help_has_examples_first_and_everything_once_under_a_heading(cli):
    text = cli("run", "--help").out
    assert text.index("genohmm run genome.fa") < text.index("--model")
    assert {"Training", "Decoding", "Where it runs"} < set(headings(text))
    listed = re.findall(r"^  (?:-[-\w]+, )*(--[-\w]+)", text, re.M)
    flags = [flag.opts[-1] for flag in program.commands["run"].params[1:]]
    assert sorted(listed) == sorted([*flags, "--help"])
    text = cli("--help").out
    assert sorted(re.findall(r"^  (\w+)  ", text, re.M)) == sorted(program.commands)
    assert "Use a result" in headings(text)


@pytest.mark.parametrize("flag", ["-t", "--threads", "--workers"])
def test_threads_are_workers(flag, cli, fasta, tmp_path):
    genome = fasta({"a": "ACGT" * 50})
    done = cli("decode", genome, "-m", "cpg", "-o", tmp_path / "o", "--dry-run", flag, 1)
    assert re.search(r"workers +1 in 1 process", done.out)


def test_every_command_can_be_quiet(cli, make_store, tmp_path):
    assert all("--quiet" in cli(name, "--help").out for name in program.commands)
    store = make_store().path
    for command in (["export", store, "-o", tmp_path / "x.bed"], ["verify", store]):
        assert cli(*command).err and cli(*command, "--quiet").err == cli(*command, "-q").err == ""


def test_the_shell_completes_commands_and_flags():
    words = {"COMP_WORDS": "genohmm run --thr", "COMP_CWORD": "2"}
    env = os.environ | words | {"_GENOHMM_COMPLETE": "bash_complete"}
    done = subprocess.run([sys.executable, "-m", "genohmm"], env=env, capture_output=True)
    assert done.stdout == b"plain,--threads\n"


@pytest.mark.parametrize("circles", [(), (0, 2)])
@pytest.mark.parametrize("format", ["bed", "bedgraph"])
def test_export_takes_regions_from_a_file(format, circles, cli, make_store, save):
    store = make_store(lengths=(300, 200, 100), circles=circles, longest_run=30).path
    spans = [("c0", 0, 20), ("c0", 200, 210), ("c2", 0, 5)]
    bed = save("".join("{}\t{}\t{}\n".format(*span) for span in spans[::-1]), "regions.bed")

    def rows(region):
        return cli("export", store, "--format", format, "--region", region).out.splitlines()

    each = {row for name, start, end in spans for row in rows(f"{name}:{start + 1}-{end}")}
    assert sorted(rows(bed)) == sorted(each) and len(each) > 2


def test_proteins_are_residues_in_sequences(cli, fasta, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    proteins = fasta({"p": "AAAALAAEAA" * 5 + "VIVTVYVIVV" * 5, "q": "VVIVAAAA" * 9}, "p.faa")
    run = ["run", proteins, "--states", 2, "--alphabet", "protein", "-o", "p.zarr", "--hold-out=q"]
    said = [cli(*run, "--dry-run"), cli(*run), cli("info", "p.zarr")]
    said += [cli("view", "p.zarr", *region, "--plot") for region in (["p"], [], ["r"])]
    said += [cli("export", "p.zarr", "-o", "p.bed"), cli("evaluate", "p.zarr", "p.bed")]
    said += [cli("plot", "p.zarr", "p", "-o", "p.svg"), cli("report", "p.zarr")]
    text = " ".join(done.out + done.err for done in said)
    for name in ("p.svg", "p.html"):
        text += re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", (tmp_path / name).read_text())
    assert "172 residues in 2 sequences" in text and "p (residues)" in text
    assert re.findall(r"\b(?:bases?|contigs?|GC|[kM]?b)\b", text.replace(str(tmp_path), "")) == []


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("run exam", ["file,exam"]),
        ("run x -o res", ["file,res"]),
        ("plot x --annotation kn", ["file,kn"]),
        ("run x -m bacterial", ["plain,bacterial-genes", "plain,bacterial.yaml"]),
        ("run x -m mine", ["file,mine"]),
        ("search x -m cp", ["file,cp"]),
        ("export x --format g", ["plain,gff3", "plain,gtf", "plain,genbank"]),
    ],
)
def test_the_shell_completes_files_models_and_formats(line, offered, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bacterial.yaml").touch()
    *words, typed = line.split()
    found = BashComplete(program, {}, "genohmm", "_").get_completions(words, typed)
    assert [f"{item.type},{item.value}" for item in found] == offered


def test_an_output_in_the_wrong_place_or_form_is_pointed_out(cli, fasta, tmp_path):
    genome, store = fasta({"a": "ACGT" * 50}), tmp_path / "x.bed"
    done = cli("-q", "decode", genome, "-m", "gc-content", "-o", store)
    assert done.code == 0 and done.err.count("\n") == 1 and "genohmm export" in done.err
    assert "Put -o before" in cli("export", store, "y.bed").err
    done = cli("train", genome, "-m", "gc-content", "-o", tmp_path / "m.zarr", "--iterations", 1)
    assert "will be a model file" in done.err
