"""Figures, their targets, and the table that shows them."""

import math
import operator
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

_RELATIONS = {"at least": operator.ge, "at most": operator.le, "under": operator.lt}


class Target(NamedTuple):
    relation: str
    limit: float


class Figure(NamedTuple):
    work: str
    rounds: Sequence[float]
    """The figure is their median."""
    form: str
    """How to print a value, such as "{:.2f} s"."""
    target: Target | None
    detail: str = ""
    carried_load: bool = True
    """False where the bridge did not do all the work that the figure presumes."""

    @property
    def verdict(self) -> str:
        if self.target is None:
            return ""
        holds = _RELATIONS[self.target.relation](median(self.rounds), self.target.limit)
        return "met" if holds and self.carried_load else "MISSED"


def ratios(ours: Iterable[float], theirs: Iterable[float]) -> list[float]:
    """Round by round, so that both sides of each met the same machine."""
    return [mine / other for mine, other in zip(ours, theirs, strict=True)]


def p99(samples: Sequence[float]) -> float:
    """By nearest rank: of fewer than 100 samples, it is the worst."""
    return sorted(samples)[math.ceil(0.99 * len(samples)) - 1]


def table(figures: Iterable[Figure]) -> str:
    """In Markdown, with its columns aligned for a terminal."""
    rows = [["Work", "Figure", "Target", "Result", "Rounds", "Detail"]]
    for figure in figures:
        show, target, rounds = figure.form.format, figure.target, figure.rounds
        wanted = f"{target.relation} {show(target.limit)}" if target else ""
        spread = f"{show(min(rounds))} to {show(max(rounds))}" if len(rounds) > 1 else ""
        detail = figure.detail + ("" if figure.carried_load else "; the load was not carried")
        rows.append([figure.work, show(median(rounds)), wanted, figure.verdict, spread, detail])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    widths[-1] = 3
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
