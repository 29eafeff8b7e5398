"""Plain versions of the profile kernels, and small seeded families to try them on.

`odds` is (column, symbol) and `steps` is (column, 9), as the kernels take them.
"""

from types import SimpleNamespace

import numpy as np

from genohmm.applications.profiles.genetic_codes import STANDARD
from genohmm.applications.profiles.residues import PROTEIN
from genohmm_kernels.profiles.stripes import DD, DM, ENTRY, EXIT, II, IM, MD, MI, MM


def random_transitions(random, columns, gaps=1.0):
    """As a profile file has them."""
    rows = [random.dirichlet(a, columns + 1) for a in ([8, gaps, gaps], [2, gaps], [2, gaps])]
    return np.hstack(rows)


def all_paths(odds, steps, flanks, x):
    """Each path as its weight and its list of (state, column, position after it)."""
    stay, leave, last = flanks.stay, 1 - flanks.stay, len(odds) - 1

    def go(state, k, i, weight, path):
        if state in "MI":
            if i == len(x):
                return
            weight, i = weight * (odds[k, x[i]] if state == "M" else 1), i + 1
        path = [*path, (state, k, i)]
        if state in "NJC":
            if i < len(x):
                yield from go(state, k, i + 1, weight * stay, path)
            if state != "C":
                for first in range(last + 1):
                    yield from go("M", first, i, weight * leave * steps[first, ENTRY], path)
            elif i == len(x):
                yield weight * leave, path
            return
        if state == "M":
            yield from go("J", k, i, weight * steps[k, EXIT] * flanks.again, path)
            yield from go("C", k, i, weight * steps[k, EXIT] * (1 - flanks.again), path)
        onward = {
            "M": {"M": MM, "I": MI, "D": MD},
            "I": {"M": IM, "I": II},
            "D": {"M": DM, "D": DD},
        }
        for to, step in onward[state].items() if k < last else ():
            yield from go(to, k + (to != "I"), i, weight * steps[k, step], path)

    return list(go("N", 0, 0, 1.0, []))


def plain(odds, steps, flanks, x):
    """Forward and backward as the textbook has them, in logs, with the posteriors."""
    length, columns, add = len(x), len(odds), np.logaddexp2
    with np.errstate(divide="ignore"):
        t, e = np.log2(steps).T, np.log2(odds).T
        stay, leave, again, stop = np.log2(
            [flanks.stay, 1 - flanks.stay, flanks.again, 1 - flanks.again]
        )
    t[: DD + 1, -1] = -np.inf
    fm, fi, fd, bm, bi, bd = np.full((6, length + 2, columns + 1), -np.inf)
    fn, fj, fc, fb, fe, bn, bj, bc, bb, be = np.full((10, length + 2), -np.inf)
    fn[0], fb[0] = 0, leave
    for i in range(1, length + 1):
        out = add.reduce(np.array([fm[i - 1], fi[i - 1], fd[i - 1]])[:, :-1] + t[[MM, IM, DM]])
        fm[i, :-1] = e[x[i - 1]] + add(fb[i - 1] + t[ENTRY], np.roll(out, 1))
        fi[i, :-1] = add(fm[i - 1, :-1] + t[MI], fi[i - 1, :-1] + t[II])
        for k in range(1, columns):
            fd[i, k] = add(fm[i, k - 1] + t[MD, k - 1], fd[i, k - 1] + t[DD, k - 1])
        fe[i] = add.reduce(fm[i, :-1] + t[EXIT])
        fn[i] = fn[i - 1] + stay
        fj[i], fc[i] = add(fj[i - 1] + stay, fe[i] + again), add(fc[i - 1] + stay, fe[i] + stop)
        fb[i] = add(fn[i], fj[i]) + leave
    bits, onward = fc[length] + leave, np.full((length + 1, columns + 1), -np.inf)
    for i in range(length, -1, -1):
        if i < length:
            onward[i, :-1] = e[x[i]] + bm[i + 1, :-1]
        bb[i] = add.reduce(onward[i, :-1] + t[ENTRY])
        bn[i], bj[i] = add(bn[i + 1] + stay, bb[i] + leave), add(bj[i + 1] + stay, bb[i] + leave)
        bc[i] = leave if i == length else bc[i + 1] + stay
        be[i] = add(bj[i] + again, bc[i] + stop)
        for k in range(columns - 1, -1, -1):
            bd[i, k] = add(t[DM, k] + onward[i, k + 1], t[DD, k] + bd[i, k + 1])
        after = np.array([onward[i, 1:], bi[i + 1, :-1], bd[i, 1:]])
        bm[i, :-1] = add(add.reduce(after + t[[MM, MI, MD]]), be[i] + t[EXIT])
        bi[i, :-1] = add.reduce(after[:2] + t[[IM, II]])
    rows, used = slice(1, length + 1), np.zeros((columns, EXIT + 1))
    to_match, to_insert, to_delete = onward[1:, 1:], bi[2:, :-1], bd[rows, 1:]
    for step, before, after in (
        *((MM, fm, to_match), (MI, fm, to_insert), (MD, fm, to_delete), (IM, fi, to_match)),
        *((II, fi, to_insert), (DM, fd, to_match), (DD, fd, to_delete), (EXIT, fm, be[rows, None])),
    ):
        used[:, step] = np.exp2(before[rows, :-1] + t[step] + after - bits).sum(0)
    matched, inserted = (np.exp2(both[rows, :-1] - bits) for both in (fm + bm, fi + bi))
    return SimpleNamespace(
        bits=bits,
        backward_bits=bn[0],
        matched=matched,
        begins=np.exp2((fb + bb)[:length] - bits),
        ends=np.exp2((fe + be)[rows] - bits),
        inside=(matched + inserted).sum(1),
        used=used,
    )


class Family:
    """Rows that descend from one random ancestor, with substitutions and a few deletions."""

    def __init__(self, seed, columns=80, residues=PROTEIN, change=0.25):
        self.random, self.residues, self.change = np.random.default_rng(seed), residues, change
        self.ancestor = self.noise(columns)

    def noise(self, length):
        symbols = list(self.residues.symbols)
        return "".join(self.random.choice(symbols, length, p=self.residues.background))

    def row(self):
        draws, others = self.random.random(len(self.ancestor)), self.noise(len(self.ancestor))
        row = "".join(np.where(draws < self.change, list(others), list(self.ancestor)))
        at, gap = self.random.integers(10, len(row) - 15), self.random.integers(4)
        return row[:at] + "-" * gap + row[at + gap :]

    def member(self):
        return self.row().replace("-", "")

    def stockholm(self, name, rows=12, more=""):
        body = "".join(f"s{n} {self.row()}\n" for n in range(rows))
        return f"# STOCKHOLM 1.0\n#=GF ID {name}\n{more}{body}//\n"


def coding(protein):
    """Some DNA that is translated to it."""
    codons = map(STANDARD.index, protein)
    return "".join("ACGT"[n >> shift & 3] for n in codons for shift in (4, 2, 0))


def reverse_complement(dna):
    return dna[::-1].translate(str.maketrans("ACGT", "TGCA"))
