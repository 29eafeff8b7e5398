"""The Snakemake workflow, run for real by the shipped cron line."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import genohmm
from support.genomes import write_start
from support.models import STICKY, mosaic

WORKFLOWS = Path(__file__).parents[2] / "workflows"
NAMES = ["first", "second one", "third"]


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture
def home(tmp_path):
    """A home folder laid out as the timer and the cron line expect."""
    require((Path(sys.executable).parent / "snakemake").exists(), "snakemake")
    (tmp_path / "genomes").mkdir()
    (tmp_path / "genohmm" / ".venv").mkdir(parents=True)
    (tmp_path / "genohmm" / ".venv" / "bin").symlink_to(Path(sys.executable).parent)
    (tmp_path / "genohmm" / "workflows").symlink_to(WORKFLOWS)
    return tmp_path


def summary_in(folder):
    with open(folder / "results" / "summary.tsv") as file:
        return {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}


def night(home):
    """What cron would mail, the summary, and the samples that genohmm was run on."""
    folder = home / "genomes"

    def stamps():
        return {log.parent.name: log.stat().st_mtime_ns for log in folder.glob("results/*/run.log")}

    before = stamps()
    (folder / "workflow.log").write_text("")
    line = (WORKFLOWS / "crontab").read_text().splitlines()[-1].split(maxsplit=5)[-1]
    environment = os.environ | {"HOME": str(home)}
    mail = subprocess.run(
        ["sh", "-c", line], env=environment, capture_output=True, text=True
    ).stdout
    print((folder / "workflow.log").read_text(), file=sys.stderr)
    redone = {name for name, stamp in stamps().items() if before.get(name) != stamp}
    return mail, summary_in(folder), redone


def snakemake(home, *arguments):
    command = [home / "genohmm/.venv/bin/snakemake", "-s", WORKFLOWS / "Snakefile", "--cores=1"]
    done = subprocess.run(
        [*command, *arguments], cwd=home / "genomes", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def dry_run(home, *arguments):
    """The samples that it would run. Snakemake's own folder aside, it must touch nothing."""

    def state():
        paths = (path for path in (home / "genomes").rglob("*") if ".snakemake" not in path.parts)
        return {path: path.stat().st_mtime_ns for path in paths}

    before, said = state(), snakemake(home, "--dry-run", *arguments)
    assert state() == before
    return set(re.findall(r"log: results/(.*)/run\.log", said))


def test_it_runs_then_rests_then_redoes_what_changed_and_goes_on_past_a_failure(home):
    folder = home / "genomes"
    (folder / "model.json").write_text(json.dumps(STICKY))
    for n in range(3):
        (folder / f"g {n}.fa").write_text(f">chr\n{mosaic(n, 8_000)}\n")
    rows = [f"{name};g {n}.fa;model.json;--iterations 2" for n, name in enumerate(NAMES)]
    sheet = "\r\n".join(["Name;Genome;Model;Flags", *rows, ";;;", ""])
    (folder / "samples.csv").write_text(sheet, "utf-8-sig", newline="")

    assert dry_run(home) == set(NAMES)
    mail, summary, redone = night(home)
    assert (mail, redone) == ("", set(NAMES))
    assert [(row["status"], row["bases"]) for row in summary.values()] == [("ok", "8000")] * 3
    bed = (folder / "results" / "second one" / "features.bed").read_text()
    assert bed.count("chr\t") == int(summary["second one"]["features"]) > 0

    os.utime(folder / "g 0.fa")
    assert night(home) == ("", summary, set())
    assert "Nothing to be done" in (folder / "workflow.log").read_text()

    (folder / "g 1.fa").write_text(f">chr\n{mosaic(7, 8_000)}\n")
    os.utime(folder / "g 1.fa", (0, 0))  # as rsync -t may date it
    assert dry_run(home) == {"second one"}
    mail, later, redone = night(home)
    assert (mail, redone) == ("", {"second one"})
    assert [name for name in NAMES if later[name] != summary[name]] == ["second one"]

    (folder / "g 0.fa").write_text("<html>Not found</html>\n")
    shutil.rmtree(folder / "results" / "third" / "result.zarr")
    mail, last, redone = night(home)
    assert "genohmm failed" in mail and redone == {"first", "third"}
    assert [row["status"] for row in last.values()] == ["failed", "ok", "ok"]
    assert "g 0.fa" in last["first"]["message"]
    for name in NAMES:
        assert genohmm.open(folder / "results" / name / "result.zarr").contigs == {"chr": 8_000}


def test_a_sheet_mixes_models_under_one_list_of_formats_and_flags(home, data):
    folder, profiles = home / "genomes", data / "proteins" / "profiles"
    write_start(data / "eukaryotes/fly/test.fa.gz", 1_500, folder / "fly.fa")
    write_start(data / "bacteria/ecoli_K12.fna.gz", 1_000, folder / "ecoli.fa")
    rows = [
        "islands,fly.fa,cpg",
        "genes,fly.fa,fly-genes",
        f"domains,ecoli.fa,{profiles}/pfam.hmm.gz",
    ]
    (folder / "samples.csv").write_text("\n".join(["name,genome,model", *rows]))
    settings = ["--config", "formats=bed,faa,gtf", "flags=--iterations 1 --cutoff ga"]
    snakemake(home, *settings)
    results = folder / "results"
    tables = {str(path.relative_to(results)) for path in results.glob("*/[fh]*")}
    assert tables == {
        "islands/features.bed",
        *(f"genes/features.{suffix}" for suffix in ("bed", "faa", "gtf")),
        *(f"domains/hits.{suffix}" for suffix in ("bed", "tsv")),
    }
    summary = summary_in(folder)
    assert [row["iterations"] for row in summary.values()] == ["1", "0", ""]
    proteins = (results / "genes" / "features.faa").read_text().count(">")
    assert proteins == int(summary["genes"]["features"]) > 0
    hits = genohmm.search(folder / "ecoli.fa", profiles / "pfam.hmm.gz", cutoff="ga", workers=1)
    bed = (results / "domains" / "hits.bed").read_text().splitlines()
    assert len(bed) == int(summary["domains"]["features"]) == len(hits) > 0
    (results / "domains" / "hits.bed").unlink()
    assert dry_run(home, *settings) == {"domains"}


def test_systemd_accepts_the_timer_and_its_service(home):
    require(shutil.which("systemd-analyze"), "systemd")
    for unit in ("genohmm.service", "genohmm.timer"):
        (home / unit).write_text((WORKFLOWS / unit).read_text().replace("%h", str(home)))
    command = ["systemd-analyze", "verify", home / "genohmm.service", home / "genohmm.timer"]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0 and "genohmm." not in checked.stderr, checked.stderr


@pytest.mark.parametrize(
    ("restarts", "calls"), [("0", "stopped\nrequeue 7\n"), ("10", "stopped\n")]
)
def test_the_batch_script_stops_and_requeues_before_its_time_limit(tmp_path, restarts, calls):
    """Against stand-ins; tests/cluster/test_slurm.py submits it for real."""
    warned = "trap 'echo stopped; exit 1' TERM; sleep 1; kill -USR1 $PPID\n"
    warned += "while sleep 0.1; do :; done"
    for name, script in (("genohmm", warned), ("scontrol", 'echo "$@"')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    job = {"SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": restarts}
    environment = job | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    command = ["bash", WORKFLOWS / "genohmm.sbatch", "a.fa", "cpg", "a.zarr"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (1, calls)
