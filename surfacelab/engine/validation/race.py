"""Cross-validating several schemes on the same folds, and telling a real lead from luck."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.data.dataset import Dataset, RawPoints
from surfacelab.engine.kriging.reuse import Lessons, learning_once
from surfacelab.engine.layout.contour_lines import lie_along_contours
from surfacelab.engine.schemes.fitting import fit_scheme
from surfacelab.engine.validation.candidates import Candidate, left_out
from surfacelab.engine.validation.fit_cost import effort
from surfacelab.engine.validation.folds import near_duplicates
from surfacelab.engine.validation.gaps import Division, division_of_lines, division_with_gaps, plain_division
from surfacelab.engine.validation.ranking import Score
from surfacelab.engine.validation.residuals import fold_residuals, holding_at, lessons_from

_EFFORT, _MOST_ROUNDS, _FEW_PLACES = 3.0, 4, 400  # within which the folds are drawn again, to get that many predictions
_ENOUGH_PLACES = 100_000
_LEAST_EVIDENCE = 30  # predictions, before anyone is dropped
_SURE = 2.5  # standard errors. Any of several rivals may be lucky
_LUCK = 2.0  # standard errors, that the remaining folds may bring a rival
_DECISIVE = 0.4  # a lead that counts although only a few places make it: a third off the error
_ROUNDING = 1e-12  # of the largest value


@dataclass(eq=False)
class Entry:
    candidate: Candidate
    settings: Mapping[str, Any]
    """The candidate's options as `fit` takes them."""
    stand_in: Fitted | None = None
    """A fit that is asked in place of each fold's own."""
    lessons: Lessons = field(default_factory=list)
    residuals: list[Floats] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def predict(self, source: RawPoints, out: Flags, scored: Flags) -> None:
        start = time.perf_counter()
        if self.stand_in is None:
            with learning_once(self.lessons):
                found = fold_residuals(source, self.candidate.scheme, self.settings, out)
        else:
            found = self.stand_in(source.sites[out]) - source.values[out]
        self.residuals.append(found[scored[out]])
        self.seconds.append(time.perf_counter() - start)


@dataclass(frozen=True)
class Lead:
    size: float
    """The logarithm of the other's RMS error over the leader's."""
    doubt: float
    """Its standard error."""

    @property
    def is_clear(self) -> bool:
        return self.size > min(_SURE * self.doubt, _DECISIVE)


class Race:
    """It is run on construction. `standing` wins unless it is clearly beaten.

    With `drops`, an entry stops once it cannot win, unless it is `spared`.
    """

    def __init__(
        self,
        data: Dataset,
        entries: list[Entry],
        standing: Entry | None,
        *,
        folds: int = 5,
        blocks: bool = False,
        drops: bool = True,
        spared: Entry | None = None,
    ) -> None:
        self._data, self._groups, self.standing, self._drops = data, near_duplicates(data), standing, drops
        self._spared = spared
        for entry in entries:
            entry.lessons = entry.lessons or lessons_from(data, entry.candidate.scheme, entry.settings)
        values, sites = data.source.values, self._groups.sites
        self._rounding = _ROUNDING * np.abs(values[np.isfinite(values)]).max()
        with_gaps = division_of_lines if lie_along_contours(data.sites, data.values) else division_with_gaps
        self._run(plain_division(sites, folds, True) if blocks else with_gaps(sites, data.region, folds), entries)
        if self._division.held_out and self.count < _LEAST_EVIDENCE // 2:
            gaps = self._division.held_out
            self._run(plain_division(sites, folds), entries)
            self.notes.append(
                f"Too few points lie inside the hull of the others to hold out {gaps}. So the errors in the gaps will "
                "be larger than these."
            )

    @property
    def finalists(self) -> list[Entry]:
        """Those that took part in every fold that was run."""
        return [entry for entry in (*self._running, *self.dropped) if len(entry.residuals) == len(self._held)]

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self._common()))

    @property
    def method(self) -> str:
        division, done = self._division, len(self._held)
        share = f"{done:,} of " if 0 < done < division.folds else ""
        again = f", drawn {self._rounds} times" if self._rounds > 1 else ""
        weighted = "" if division.depths is None else ", weighted by area"
        return f"cross-validation on {share}{division.wording}{again} ({counted(self.count, 'prediction')}{weighted})"

    def results(self) -> dict[Entry, Score]:
        """Of the finalists, the winner first. Empty if nothing could be predicted."""
        if not self.count:
            return {}
        errors, weights, _ = self._evidence()
        scores = {}
        for entry, sizes in errors.items():
            figures = np.sqrt(weights @ sizes**2), weights @ sizes, sizes.max(), np.median(entry.seconds)
            about = entry.candidate
            scores[entry] = Score(about.scheme, about.options, about.title, *map(float, figures))
        order = sorted(scores, key=lambda entry: scores[entry].rms)
        winner = next(entry for entry in order if entry in self._running)
        if (standing := self.standing) in self._running and standing is not None and scores[winner].rms > 0:
            clear = (entry for entry in order if entry in self._running and self.lead(entry, standing).is_clear)
            winner = next(clear, standing)
        return {entry: scores[entry] for entry in (winner, *order)}

    def lead(self, leader: Entry, other: Entry) -> Lead:
        """Errors within one piece hang together, so the pieces are what is counted."""
        errors, weights, pieces = self._evidence()
        ours, theirs = weights * errors[leader] ** 2, weights * errors[other] ** 2
        if not (ours.any() and theirs.any()):
            return Lead(np.inf if theirs.any() else -np.inf if ours.any() else 0.0, 0.0)
        shares = np.array([np.bincount(pieces, squares) / squares.sum() for squares in (ours, theirs)])
        # If few pieces hold most of the error, the spread itself is unsure. The factor is about Student's for that.
        freedom = max(1 / np.sum(shares.mean(axis=0) ** 2) - 1, 1e-6)
        doubt = max(np.linalg.norm(shares[1] - shares[0]) / 2, 1e-6) * (1 + 2 / freedom + 3 / freedom**2)
        return Lead(float(np.log(theirs.sum() / ours.sum()) / 2), float(doubt))

    def _run(self, division: Division, entries: list[Entry]) -> None:
        self._division, self._running, self._rounds = division, list(entries), 0
        self.dropped: list[Entry] = []
        """The latest first."""
        self.notes: list[str] = []
        self._held: list[tuple[Ints, Floats]] = []
        """For each fold and each of its predictions: the piece, and the distance to the fitted sites."""
        self._known: tuple[dict[Entry, Floats], Floats, Ints] | None = None
        for entry in entries:
            entry.residuals, entry.seconds = [], []
        (count, dim), folds = self._data.sites.shape, division.folds
        used = folds if division.blocks else min(folds, -(-_ENOUGH_PLACES * folds // count))
        # On few points one division is a lottery, so it is repeated while that is cheap.
        cost = folds * sum(effort(entry.candidate.scheme, entry.settings, count, dim) for entry in entries)
        wanted = min(_EFFORT / cost, -(-_FEW_PLACES // count))
        rounds = 1 if folds == len(division.sites) else int(np.clip(wanted, 1, _MOST_ROUNDS))
        for seed in range(rounds):
            self._rounds = seed + 1
            for fold, hidden in enumerate(islice(division.hidden(seed), used)):
                before = seed + fold / used
                self._hold_out(hidden, before / rounds, 1 / (used * rounds))
                if self._drops and self.count >= _LEAST_EVIDENCE:
                    self._drop_losers(min(before + 1 / used, 1))
                    if len(self._running) == 1:
                        return

    def _hold_out(self, hidden: Flags, start: float, share: float) -> None:
        source, sites = self._data.source, self._division.sites
        out, scored = self._groups.by_row(hidden.astype(int)) == 1, self._data.site_of_row >= 0
        refusals: dict[Entry, str] = {}
        for place, entry in enumerate(self._running):
            with holding_at(start + share * place / len(self._running)):
                try:
                    entry.predict(source, out, scored)
                except InputError as refusal:
                    refusals[entry] = str(refusal)
                except MemoryError:
                    refusals[entry] = "there is not enough memory"
        if len(refusals) == len(self._running):
            # Either this raises too, or the fold merely left too few points and is skipped.
            first = self._running[0]
            with holding_at(start):
                fit_scheme(source.sites, source.values, first.candidate.scheme, first.settings, source.lines)
            return
        self.notes.extend(left_out(entry.candidate.title, reason) for entry, reason in refusals.items())
        self._running = [entry for entry in self._running if entry not in refusals]
        groups = self._groups.of_row[out & scored]
        distances = np.zeros(len(groups))
        if self._division.depths is not None:
            distances = cKDTree(sites[~hidden], balanced_tree=False).query(sites[groups])[0]
        self._held.append((self._division.piece_of[groups], distances))
        self._known = None

    def _drop_losers(self, seen: float) -> None:
        """`seen` is the share of the points that has been predicted."""
        errors, weights, _ = self._evidence()
        order = sorted(self._running, key=lambda entry: weights @ errors[entry] ** 2)
        standing = self.standing if self.standing in order else None

        def has_lost(entry: Entry) -> bool:
            behind = self.lead(order[0], entry)
            if behind.size > _SURE * behind.doubt or (entry is not order[0] and not errors[order[0]].any()):
                return True
            if standing is None or entry is standing:
                return False
            # Even with luck in the remaining folds, its lead over the standing entry would not be clear.
            ahead = self.lead(entry, standing)
            hope = ahead.size + _LUCK * ahead.doubt * np.sqrt(1 - seen)
            return not Lead(hope, ahead.doubt * np.sqrt(seen)).is_clear

        if len(losers := [entry for entry in order if entry is not self._spared and has_lost(entry)]) == len(order):
            losers = losers[1:]
        self.dropped[:0] = losers
        self._running = [entry for entry in self._running if entry not in losers]

    def _common(self) -> Flags:
        """Which predictions every finalist has made."""
        return np.logical_and.reduce([np.isfinite(_joined(entry.residuals)) for entry in self.finalists])

    def _evidence(self) -> tuple[dict[Entry, Floats], Floats, Ints]:
        """At the common predictions: each finalist's absolute errors, the weights, which sum to 1, and the pieces."""
        if self._known is None:
            common = self._common()
            pieces, distances = (np.concatenate(parts)[common] for parts in zip(*self._held, strict=True))
            errors = {entry: np.abs(_joined(entry.residuals)[common]) for entry in self.finalists}
            # Exact fits tie, so that the default scheme wins on a plane.
            errors = {entry: sizes * (sizes.max() > self._rounding) for entry, sizes in errors.items()}
            self._known = errors, self._division.weights(distances), pieces
        return self._known


def _joined(parts: list[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *parts])
