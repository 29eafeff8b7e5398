"""Contig names, of which `1` and `chr1` are two spellings."""

from genohmm.errors import suggest


def stem(name: str) -> str:
    """What the spellings of UCSC and of Ensembl have in common."""
    bare = name[3:] if name[:3].lower() == "chr" else name
    return "M" if bare in ("MT", "Mito") else bare


def why_not_one(name: str, names: list[str], candidates: list[int], noun: str) -> str:
    """Why `name` does not give one contig, to follow the word "no"."""
    if several := [repr(names[number]) for number in candidates]:
        return f"{noun} is named {name!r}, which could be {' or '.join(several)}. Write one."
    return f"{noun} is named {name[:200]!r}. {suggest(name[:200], names)}"
