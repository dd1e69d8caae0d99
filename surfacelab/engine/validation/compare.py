"""Ranking the schemes by cross-validation."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.data.dataset import Dataset, RawPoints
from surfacelab.engine.schemes.fitting import fit_scheme
from surfacelab.engine.validation.candidates import Candidate, candidates, left_out, schemes_taking, stated
from surfacelab.engine.validation.fit_cost import effort
from surfacelab.engine.validation.folds import checked_folds, divide, near_duplicates
from surfacelab.engine.validation.ranking import Ranking, Score, typed
from surfacelab.engine.validation.residuals import checked_data, dimension, fold_residuals, holding_at

Resolve = Callable[[str, Mapping[str, Any]], Mapping[str, Any]]

_EFFORT = 6.0  # up to which the division into folds is repeated
_MOST_ROUNDS = 8
_CLEAR_LEAD = 0.7  # the winner's error beside the next, at which more rounds would not change the choice
_FEW_SITES, _STEADY = 64, "minimal-energy"
_ENOUGH_PLACES = 100_000
_ROUNDING = 1e-12  # of the largest value
_TOO_FEW = "Too few points lie inside the hull of the others to cross-validate."


def compare(sites: ArrayLike, values: ArrayLike, *, folds: int = 5, blocks: bool = False, **options: Any) -> Ranking:
    """Rank the schemes that suit (n,) values at (n, 2) or (n, 3) sites by k-fold cross-validation, best first.

    The folds are random, or with `blocks` made of spatial blocks, which tests how gaps are filled. `options` are those
    of `fit`, and only the schemes that take them all compete. The list prints as a table, and its `notes` say what was
    left out. Adopt a result with `fit(sites, values, result.scheme, **result.options)`.
    """
    return Contest(sites, values, options, folds=folds, blocks=blocks).ranking()


@dataclass(eq=False)
class _Entry:
    candidate: Candidate
    settings: Mapping[str, Any]
    """The candidate's options as `fit` takes them."""
    residuals: list[Floats] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    def predict(self, source: RawPoints, out: Flags, scored: Flags) -> None:
        start = time.perf_counter()
        self.residuals.append(fold_residuals(source, self.candidate.scheme, self.settings, out)[scored[out]])
        self.seconds.append(time.perf_counter() - start)


class Contest:
    """One comparison, which is run on construction.

    `resolve(scheme, options)` turns options into what `fit` takes, if they are not that yet. `lines` name the points
    in messages.
    """

    def __init__(
        self,
        sites: ArrayLike,
        values: ArrayLike,
        options: Mapping[str, Any],
        *,
        folds: int = 5,
        blocks: bool = False,
        lines: Ints | None = None,
        resolve: Resolve = lambda scheme, options: options,
    ) -> None:
        dim = dimension(sites)
        folds, options = checked_folds(folds, blocks), stated(options, dim)
        self._notes: list[str] = []
        schemes = schemes_taking(options, self._notes, dim)
        stage("Comparing the schemes")
        with holding_at(0.0):
            data = checked_data(sites, values, schemes[0], resolve(schemes[0], options), lines)
            entered = candidates(schemes, options, data, folds, self._notes)
            self._entries = [_Entry(each, resolve(each.scheme, each.options)) for each in entered]
        self._source, self._count = data.source, len(data.sites)
        self._method = self._run(data, folds, blocks)

    def ranking(self) -> Ranking:
        scores = self._scores()
        if not scores:
            raise InputError(f"{_TOO_FEW} Add points, or use more folds.")
        return Ranking(scores, [f"Scored by {self._method}.", *self._tie_note(scores), *self._notes])

    def adopt(self, fit: Callable[[str, Mapping[str, Any]], Fitted]) -> Fitted:
        """`fit(scheme, options)` for the best that can take all the points, with a note of the choice."""
        scores = self._scores()
        notes = [*self._tie_note(scores), *self._notes]
        ranked: list[Score | Candidate] = [*scores] or [entry.candidate for entry in self._entries]
        for choice in ranked:
            try:
                fitted = fit(choice.scheme, choice.options)
                break
            except InputError as refusal:
                if choice is ranked[-1]:
                    raise
                notes.append(left_out(choice.title, str(refusal)))
                scores = scores[1:]
        chosen = f"{choice.title} ({typed(choice.scheme, choice.options)})"
        if scores:
            rival = "".join(f", against {other.rms:.4g} for {other.title}" for other in scores[1:2])
            verdict = f"Chose {chosen} by {self._method}. Its RMS error was {scores[0].rms:.4g}{rival}."
        else:
            verdict = f"{_TOO_FEW} Used {chosen}."
        fitted.notes[:0] = [verdict, *notes]
        return fitted

    def _run(self, data: Dataset, folds: int, blocks: bool) -> str:
        """Fill the entries, and say how."""
        groups, scored = near_duplicates(data), data.site_of_row >= 0
        count, dim = data.sites.shape
        folds = used = min(folds, len(groups.sites))
        if not blocks:
            used = min(folds, -(-_ENOUGH_PLACES * folds // count))
        # On few points one division is a lottery, so it is repeated while that is cheap.
        cost = folds * sum(effort(entry.candidate.scheme, entry.settings, count, dim) for entry in self._entries)
        rounds = 1 if folds == len(groups.sites) else int(np.clip(_EFFORT / cost, 1, _MOST_ROUNDS))
        for done in range(rounds):
            fold_of_row = groups.by_row(divide(groups.sites, folds, blocks=blocks, seed=done))
            for fold in range(used):
                self._hold_out(fold_of_row == fold, scored, (done + fold / used) / rounds, 1 / (used * rounds))
            scores = self._scores()
            if len(scores) == 1 or (scores and scores[0].rms <= _CLEAR_LEAD * scores[1].rms):
                break
        share = "" if used == folds else f"{used:,} of "
        kind = "folds of spatial blocks" if blocks else "random folds"
        again = f", drawn {done + 1} times" if done else ""
        places = counted(np.count_nonzero(self._common()), "prediction")
        return f"cross-validation on {share}{folds:,} {kind}{again} ({places})"

    def _hold_out(self, out: Flags, scored: Flags, start: float, share: float) -> None:
        refusals: dict[_Entry, str] = {}
        for place, entry in enumerate(self._entries):
            with holding_at(start + share * place / len(self._entries)):
                try:
                    entry.predict(self._source, out, scored)
                except InputError as refusal:
                    refusals[entry] = str(refusal)
                except MemoryError:
                    refusals[entry] = "there is not enough memory"
        if len(refusals) == len(self._entries):
            # Either this raises too, or the fold merely left too few points and is skipped.
            first, source = self._entries[0], self._source
            with holding_at(start):
                fit_scheme(source.sites, source.values, first.candidate.scheme, first.settings, source.lines)
            return
        self._notes.extend(left_out(entry.candidate.title, reason) for entry, reason in refusals.items())
        self._entries = [entry for entry in self._entries if entry not in refusals]

    def _common(self) -> Flags:
        """Which predictions every entry has made."""
        return np.logical_and.reduce([np.isfinite(_joined(entry.residuals)) for entry in self._entries])

    def _scores(self) -> list[Score]:
        common, scores = self._common(), []
        if not common.any():
            return []
        values = self._source.values
        rounding = _ROUNDING * np.abs(values[np.isfinite(values)]).max()
        for entry in self._entries:
            errors, about = np.abs(_joined(entry.residuals)[common]), entry.candidate
            # Exact fits tie, so that the default scheme wins on a plane.
            errors *= errors.max() > rounding
            figures = np.sqrt(np.mean(errors**2)), errors.mean(), errors.max(), np.median(entry.seconds)
            scores.append(Score(about.scheme, about.options, about.title, *map(float, figures)))
        scores.sort(key=lambda score: score.rms)
        if self._count < _FEW_SITES:
            # An RMS over n points is uncertain by a share of 1 / sqrt(2 n). A lead of under twice that is luck, and
            # following it does worse than a steady choice.
            tied = [score for score in scores if score.rms * (1 - np.sqrt(2 / self._count)) < scores[0].rms]
            steady = [score for score in tied if score.scheme == _STEADY][:1]
            scores = steady + [score for score in scores if score not in steady]
        return scores

    def _tie_note(self, scores: list[Score]) -> list[str]:
        if all(score.rms >= scores[0].rms for score in scores):
            return []
        return [f"With only {self._count} sites the leaders differ only by chance, so {scores[0].title} is put first."]


def _joined(parts: Iterable[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *parts])
