"""`genohmm build` and `search` beside HMMER: accuracy, E-values and speed. Needs HMMER's programs.

    python benchmarks/profiles.py DATA [PART ...]

Speed is the processor time of whole commands on one core. It fails if a target is missed.
"""

import argparse
import gzip
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from genohmm.applications.profiles.genetic_codes import amino_acids_of
from machine import hardware

GENOHMM = (sys.executable, "-m", "genohmm")
COPIES = 15  # of the proteome, which make 20 million residues
ROUNDS = 5
missed = []


@dataclass(frozen=True)
class Cost:
    processor: float
    wall: float
    megabytes: float


def run(*command) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {command}")
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - began, usage.ru_maxrss / 1e3)


def show(name, value, least=None, most=None):
    is_missed = (least is not None and value < least) or (most is not None and value > most)
    missed.extend([name] if is_missed else [])
    print(f"{name:<66}{value:9.3f}{'  MISSED' if is_missed else ''}", flush=True)


def records(path):
    text = (gzip.decompress if path.suffix == ".gz" else bytes)(path.read_bytes()).decode()
    blocks = (block.split("\n") for block in text[1:].split("\n>"))
    return {lines[0].split()[0]: "".join(lines[1:]) for lines in blocks}


def write(name, sequences):
    Path(name).write_text("".join(f">{title}\n{letters}\n" for title, letters in sequences.items()))
    return name


def unpack(path):
    Path(path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return path.stem


def search(targets, library, *flags, workers=1):
    flags = ("-m", library, "-o", "hits.tsv", "--quiet", "--workers", workers, *flags)
    return run(*GENOHMM, "search", targets, *flags), pd.read_csv("hits.tsv", sep="\t")


def scored(data, measure, answer):
    command = [
        sys.executable,
        data / "proteins/score.py",
        measure,
        data / "proteins" / measure,
        answer,
    ]
    return json.loads(subprocess.check_output(command))


def built(data):
    if not Path("ours.hmm").exists():
        queries = sorted(data.glob("proteins/homology/queries/*.afa"))
        run(*GENOHMM, "build", *queries, "-o", "ours.hmm", "--quiet", "--workers", 1)
    return "ours.hmm"


def homology(data):
    targets = data / "proteins/homology/targets.fa"
    with open("theirs.hmm", "w") as library:
        for path in sorted(data.glob("proteins/homology/queries/*.afa")):
            run("hmmbuild", "--cpu", 0, "--amino", "-n", path.stem, "one.hmm", path)
            library.write(Path("one.hmm").read_text())
    for name, library, flags in (
        ("HMMER", "theirs.hmm", ()),
        ("HMMER --max", "theirs.hmm", ("--max",)),
        ("hmmsearch, our profiles", built(data), ()),
    ):
        run("hmmsearch", "--cpu", 0, "--tblout", "hits.tbl", *flags, library, targets)
        print(name, scored(data, "homology", "hits.tbl"))
    for flags in (("--max",), ("--max", "-E", 1000)):
        search(targets, built(data), *flags)
        print("genohmm", *flags, scored(data, "homology", "hits.tsv"))
    search(targets, built(data))
    found = scored(data, "homology", "hits.tsv")
    show("sensitivity", found["sensitivity"], least=0.42)
    show("classified", found["classified"], least=0.40)
    show("false hits a query at E <= 1", found["false_per_query"], most=3)


def cutoffs(data):
    folder = data / "proteins/profiles"
    ours = search(folder / "proteome.faa.gz", folder / "pfam.hmm.gz", "--cut_ga")[1]
    both = [
        table.groupby(["query", "target"]).bits.first()
        for table in (ours, pd.read_csv(folder / "pfam_hits.tsv", sep="\t"))
    ]
    shared = (both[0] - both[1]).dropna()
    show(
        f"--cutoff ga: share of hmmsearch's {len(both[1])} pairs", len(shared) / len(both[1]), 0.98
    )
    show("  further pairs, as a share", (len(both[0]) - len(shared)) / len(both[1]), most=0.02)
    show("  greatest difference in bits", shared.abs().max(), most=3)


def evalues(data):
    def shuffled(sequences):
        draw = random.Random(1)
        return write(
            "shuffled.fa",
            {name: "".join(draw.sample(one, len(one))) for name, one in sequences.items()},
        )

    folder = data / "proteins/profiles"
    proteome, genome = (
        records(folder / "proteome.faa.gz"),
        records(data / "bacteria/ecoli_K12.fna.gz"),
    )
    run(*GENOHMM, "build", data / "proteins/pairs/MADE1.sto", "-o", "made1.hmm", "--quiet")
    for name, targets, library, queries in (
        ("built profiles on shuffled proteins", proteome, built(data), 45),
        ("Pfam on shuffled proteins", proteome, folder / "pfam.hmm.gz", 33),
        ("built profiles on shuffled DNA", genome, built(data), 45),
        ("Pfam on shuffled DNA", genome, folder / "pfam.hmm.gz", 33),
        ("Dfam on shuffled DNA", genome, folder / "dfam.hmm.gz", 6),
        ("a built DNA profile on shuffled DNA", genome, "made1.hmm", 1),
    ):
        hits = search(shuffled(targets), library, "-E", 30)[1].drop_duplicates(
            ["query", "target", "bits"]
        )
        for evalue in (1, 10) if queries > 10 else (30,):
            ratio = (hits.evalue <= evalue).sum() / queries / evalue
            show(f"{name}: hits over expected, E <= {evalue}", ratio, 1 / 3, 3)


def many_proteins(data, copies=COPIES):
    proteome = records(data / "proteins/profiles/proteome.faa.gz")
    return write(
        "many.faa", {f"{n}_{name}": one for n in range(copies) for name, one in proteome.items()}
    )


def speed(data):
    targets, library = many_proteins(data), unpack(data / "proteins/profiles/pfam.hmm.gz")
    search(data / "proteins/profiles/proteome.faa.gz", library)  # compiles
    for flags in ((), ("--cut_ga",)):
        peer = run(
            "hmmsearch", "--cpu", 0, "--noali", "--tblout", "hits.tbl", *flags, library, targets
        )
        ours = search(targets, library, *flags)[0]
        print(f"20 million residues {flags}: hmmsearch {peer}, genohmm {ours}")
        show("  times as fast as hmmsearch", peer.processor / ours.processor, least=1.2)


def workers(data):
    """Needs two idle cores."""
    targets, library = many_proteins(data), unpack(data / "proteins/profiles/pfam.hmm.gz")
    Path("more.hmm").write_text(Path(library).read_text() * 6)
    search(targets, library)  # compiles and indexes
    gains = []
    for _ in range(ROUNDS):
        one, two = (search(targets, "more.hmm", workers=n)[0] for n in (1, 2))
        gains.append(one.wall / two.wall)
        print(f"198 profiles: one worker {one.wall:.1f} s, two {two.wall:.1f} s", flush=True)
    show("two workers over one, the median", statistics.median(gains), least=1.7)


def scale(data):
    library = Path(unpack(data / "proteins/profiles/pfam.hmm.gz")).read_text()
    genome = next(iter(records(data / "bacteria/ecoli_K12.fna.gz").values()))
    Path("one.hmm").write_text(library.partition("//\n")[0] + "//\n")
    for copies in (4, 40):
        with open("long.fa", "w") as file:  # in parts, since a child inherits our peak memory
            file.writelines([">chromosome\n", *[genome] * copies, "\n"])
        cost = search("long.fa", "one.hmm", "--cut_ga")[0]
        print(f"{len(genome) * copies / 1e6:.0f} Mb in one record, one profile: {cost}")
    with open("large.hmm", "w") as file:
        file.writelines(library.replace("NAME  ", f"NAME  {n}_") for n in range(607))
    some = dict(list(records(data / "proteins/profiles/proteome.faa.gz").items())[:500])
    cost = search(write("some.faa", some), "large.hmm", "--cut_ga")[0]
    print(f"20,031 profiles, 500 proteins: {cost}")


def covered(wanted, found):
    """The share of `wanted` that a hit of the same query and strand overlaps by half."""
    keys, count = ["query", "target", "strand"], 0
    groups = {key: (own.start.to_numpy(), own.end.to_numpy()) for key, own in found.groupby(keys)}
    for key, own in wanted.groupby(keys):
        for start, end in zip(own.start, own.end, strict=True) if key in groups else ():
            count += (groups[key][1].clip(max=end) - groups[key][0].clip(start)).max() >= (
                end - start
            ) / 2
    return count / len(wanted)


def frames(data):
    path, library = data / "bacteria/ecoli_K12.fna.gz", data / "proteins/profiles/pfam.hmm.gz"
    genome, code, proteins = records(path), amino_acids_of(11).decode(), {}
    genes = pd.read_csv(data / "bacteria/ecoli_K12.cds.bed", sep="\t", header=None)
    for n, (contig, start, end, _, _, strand) in enumerate(genes.iloc[:, :6].to_numpy()):
        bases = genome[contig][start:end].upper().translate(str.maketrans("ACGT", "0123"))
        bases = bases if strand == "+" else bases[::-1].translate(str.maketrans("0123", "3210"))
        proteins[n] = "".join(code[int(bases[i : i + 3], 4)] for i in range(0, len(bases) - 5, 3))
    wanted = search(write("ecoli.faa", proteins), library, "--cut_ga")[1]
    gene = genes.iloc[wanted.target].reset_index(drop=True)
    is_plus, start, end = gene[5] == "+", 3 * wanted.start, 3 * wanted.end
    wanted["start"] = (gene[1] + start).where(is_plus, gene[2] - end)
    wanted["end"] = (gene[1] + end).where(is_plus, gene[2] - start)
    wanted["target"], wanted["strand"] = gene[0], gene[5]
    cost, found = search(path, library, "--cut_ga")
    print(f"E. coli: {len(wanted)} domains in its proteins, {len(found)} in its DNA; {cost}")
    show(
        "  share of the proteins' domains that is found in DNA", covered(wanted, found), least=0.95
    )


def repeats(data):
    entries = Path(unpack(data / "proteins/profiles/dfam.hmm.gz")).read_text().split("//\n")
    Path("alu.hmm").write_text("".join(f"{one}//\n" for one in entries if "\nNAME  Alu" in one))
    genome = unpack(data / "human/hg38_regions.fa.gz")
    peer = run(
        "nhmmer", "--cpu", 0, "--noali", "--cut_ga", "--tblout", "hits.tbl", "alu.hmm", genome
    )
    table = pd.read_csv("hits.tbl", sep=r"\s+", comment="#", header=None, usecols=range(15))
    theirs = pd.DataFrame({"query": table[2], "target": table[0], "strand": table[11]})
    theirs["start"], theirs["end"] = table[[6, 7]].min(axis=1) - 1, table[[6, 7]].max(axis=1)
    cost, ours = search(genome, "alu.hmm", "--cut_ga")
    print(f"Alu: nhmmer {len(theirs):,} hits, {peer}; genohmm {len(ours):,}, {cost}")
    show("  share of nhmmer's hits that is found", covered(theirs, ours), least=0.95)
    show("  share of ours that nhmmer has", covered(ours, theirs))
    show("  times as fast as nhmmer", peer.processor / cost.processor, least=1)


def main(parts, about):
    parser = argparse.ArgumentParser(description=about.splitlines()[0])
    parser.add_argument(
        "data", type=Path, help="the folder that holds proteins/, bacteria/ and human/"
    )
    parser.add_argument(
        "parts", nargs="*", help=f"some of {', '.join(one.__name__ for one in parts)}"
    )
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    print(hardware())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in parts:
            if part.__name__ in arguments.parts or not arguments.parts:
                part(data)
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main([homology, cutoffs, evalues, speed, workers, scale, frames, repeats], __doc__)
