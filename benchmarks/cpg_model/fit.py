"""Fitting the frozen parts to the labels, around a bulk state that Baum-Welch fits as in a run."""

import numpy as np
from scipy.optimize import minimize

import genohmm
from genohmm.alphabet import DNA
from genohmm.model.reestimate import reestimate
from genohmm.model.values import contexts

from .data import Piece
from .gradient import LANES, loss_and_gradient
from .parameters import Structure, chains, first_flows, first_words, moves
from .windows import sample

RULES = {"labels": ["island"], "threshold": 0.35, "merge": 50, "min_length": 200}

_SPECIES_WEIGHT = {"human": 1.0, "mouse": 2.0}  # there is a sixth as much mouse island to learn
_ROUNDS = (15, 20, 25, 25)  # steps of L-BFGS, before each lot of which the bulk state is trained
_WORD_STEP = 0.15  # the loss is far more curved in the words' scores than in the flows'
_WORD_PENALTY, _FLOW_PENALTY = 300, 300  # per squared unit of score from the first guess
_BLOCK, _BULK_BASES = 50_000, 4_000_000


def _rounded(rows: np.ndarray) -> list:
    """Four significant digits, with the largest of each row making up the sum."""
    if rows.ndim > 1:
        return [_rounded(row) for row in rows]
    values = [float(f"{value:.4g}") for value in rows]
    values[rows.argmax()] = round(values[rows.argmax()] + 1 - sum(values), 14)
    return values


def _model_data(structure: Structure, emit: np.ndarray, transitions: np.ndarray) -> dict:
    names = [state.name for state in structure.states]
    starts = _rounded(np.linalg.matrix_power(transitions, 1 << 24)[0])
    states = {
        name: {
            "label": "background" if n else "island",
            "start": starts[n],
            "emit": dict(zip(contexts(DNA, structure.order), _rounded(emit[n]), strict=True)),
            "next": dict(zip(names, _rounded(transitions[n]), strict=True)),
            "frozen": ["start", "next"] if name == names[-1] else ["start", "emit", "next"],
        }
        for n, name in enumerate(names)
    }
    description = "CpG islands in mammalian DNA."
    return {"description": description, "kind": "cpg-islands", "features": RULES, "states": states}


def _spread_blocks(pieces: list[Piece]) -> bytes:
    letters = b"".join(piece.letters for piece in pieces)
    step = _BLOCK * max(len(letters) // _BULK_BASES, 1)
    return b"".join(letters[start : start + _BLOCK] for start in range(0, len(letters), step))


class Problem:
    """A point `x` is the distance of every score from its first guess."""

    def __init__(self, pieces: list[Piece], structure: Structure) -> None:
        self.structure, order = structure, structure.order
        words = np.array([first_words(state, order) for state in structure.states])
        self.words, self.flows = words[:-1], first_flows(structure.states)
        own = {name: [p for p in pieces if p.species == name] for name in _SPECIES_WEIGHT}
        own = {name: found for name, found in own.items() if found}
        self.windows = {name: sample(own[name], order, _SPECIES_WEIGHT[name]) for name in own}
        self.letters = {name: _spread_blocks(own[name]) for name in own}
        self.bulk = dict.fromkeys(own, chains(words[-1:], order))
        per_word = _WORD_PENALTY * _WORD_STEP**2 / 4 ** (order - 1)
        self.penalty = np.repeat([per_word, _FLOW_PENALTY], [self.words.size, self.flows.size])

    def _scores(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        words, flows = np.split(x, [self.words.size])
        return (
            self.words + _WORD_STEP * words.reshape(self.words.shape),
            self.flows + flows.reshape(self.flows.shape),
        )

    def model_data(self, x: np.ndarray, species: str) -> dict:
        words, flows = self._scores(x)
        emit = np.concatenate([chains(words, self.structure.order), self.bulk[species]])
        return _model_data(self.structure, emit, moves(flows))

    def train_bulk(self, x: np.ndarray) -> None:
        for species, letters in self.letters.items():
            model = genohmm.load_model(self.model_data(x, species))
            for _ in range(5):
                model = reestimate(model, genohmm.expected_counts(model, letters), 0.1)
            self.bulk[species] = np.array(model.states[-1].emit)

    def loss(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        (words, flows), order = self._scores(x), self.structure.order
        fixed, transitions = chains(words, order), moves(flows)
        size, count = len(flows), words.shape[1]
        start = np.pad([state.share for state in self.structure.states], (0, LANES - size))
        padded, emit = np.pad(transitions, (0, LANES - size)), np.ones((count + 1, LANES))
        loss, by_move, by_emit = self.penalty @ x**2, 0.0, 0.0
        for species, windows in self.windows.items():
            emit[:count, :size] = np.concatenate([fixed, self.bulk[species]]).reshape(size, -1).T
            own, own_moves, own_emit = loss_and_gradient(*windows, start, padded, emit)
            loss, by_move, by_emit = loss + own, by_move + own_moves, by_emit + own_emit
        nudged = chains(words[:, None] + 1e-6 * np.eye(count), order)
        slopes = np.log(nudged / fixed[:, None]).reshape(size - 1, count, count) / 1e-6
        by_word = np.einsum("swc,cs->sw", slopes, by_emit[:count, : size - 1])
        by_move = by_move[:size, :size]
        by_flow = by_move - transitions * by_move.sum(1, keepdims=True)
        gradient = np.append(_WORD_STEP * by_word, (by_flow + by_flow.T) / 2)
        return loss, gradient + 2 * self.penalty * x


def fit(pieces: list[Piece], structure: Structure) -> dict:
    """The data of a model file. Its bulk state is the human one, if there are human pieces."""
    problem = Problem(pieces, structure)
    x = np.zeros(len(problem.penalty))
    for steps in _ROUNDS:
        problem.train_bulk(x)
        x = minimize(problem.loss, x, jac=True, method="L-BFGS-B", options={"maxiter": steps}).x
    problem.train_bulk(x)
    return problem.model_data(x, next(iter(problem.bulk)))
