"""Folds that leave gaps like those that the fit will have to fill. The sites alone decide, in no order of rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import counted
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.data.coverage import Coverage, clumps_within
from surfacelab.engine.data.duplicates import find_leaders
from surfacelab.engine.validation.folds import divide, spatial_blocks

_FEWEST_SITES = 30
_STRAIGHT = 0.25  # the width of five neighbouring sites over their length, below which they are in a row
_ROWS_APART, _CLUSTERED = 0.7, 2.5  # the sparseness from which rows of sites are tracks, and any sites are clusters
_VOID_SHARE = 0.02
_LAYER = 0.01  # where all boreholes are sampled at the same depths, only this tests what lies between the samples
_CLASSES = 8  # of distance from the fitted sites


@dataclass(frozen=True, eq=False)
class Division:
    """Into pieces, which are held out whole."""

    sites: Floats
    folds: int
    piece_of: Ints
    """(n,) from 0 up, without a number missing."""
    held_out: str = ""
    """What the pieces are, if they stand for gaps."""
    depths: Floats | None = None
    """From places all over the map to the nearest site, if the errors are to be weighted to match."""
    blocks: bool = False
    layer: float = 0.0
    """The share of the sites in a level layer that each fold also holds out."""

    @property
    def wording(self) -> str:
        if self.held_out:
            return f"{self.folds:,} folds that hold out {self.held_out}"
        return f"{self.folds:,} {'folds of spatial blocks' if self.blocks else 'random folds'}"

    def hidden(self, seed: int) -> Iterator[Flags]:
        """(n,) the sites that each fold holds out."""
        fold_of, random = self.dealt(seed), np.random.default_rng([seed, 1])
        for fold in range(self.folds):
            hidden, heights = fold_of == fold, self.sites[:, -1]
            if self.layer:
                middle = random.uniform(0.1, 0.9)
                low, high = np.quantile(heights, [middle - self.layer / 2, middle + self.layer / 2], method="nearest")
                hidden |= (low <= heights) & (heights <= high)
            yield hidden

    def dealt(self, seed: int) -> Ints:
        """(n,) the fold of each site."""
        if not self.held_out:
            return divide(self.sites, self.folds, blocks=self.blocks, seed=seed)
        random, sizes = np.random.default_rng(seed), np.bincount(self.piece_of)
        # Each fold gets its share of the large pieces.
        largest_first = np.lexsort((random.random(len(sizes)), -sizes))
        turns = random.permuted(np.tile(np.arange(self.folds), (len(sizes) // self.folds + 1, 1)), axis=1).ravel()
        return turns[np.argsort(largest_first)][self.piece_of]

    def weights(self, distances: Floats) -> Floats:
        """For predictions made so far from the fitted sites: each distance counts as much as the area that it has."""
        if self.depths is None:
            return np.full(len(distances), 1 / len(distances))
        edges = np.unique(np.quantile(distances, np.arange(1, _CLASSES) / _CLASSES, method="lower"))
        edges = edges[edges < distances.max()]
        classes = np.searchsorted(edges, distances)
        areas = np.bincount(np.searchsorted(edges, self.depths), minlength=len(edges) + 1) / len(self.depths)
        return (areas / np.bincount(classes))[classes]


def plain_division(sites: Floats, folds: int, blocks: bool = False) -> Division:
    folds = min(folds, len(sites))
    return Division(sites, folds, spatial_blocks(sites, folds) if blocks else np.arange(len(sites)), blocks=blocks)


def division_with_gaps(sites: Floats, region: Any, folds: int) -> Division:
    """Boreholes, pieces of track or holes if (n, dim) sites have such gaps, and otherwise single sites."""
    if len(sites) < max(_FEWEST_SITES, 4 * folds):
        return plain_division(sites, folds)
    cover = Coverage(sites, region)
    in_rows = cover.sparseness > _ROWS_APART and _are_in_rows(cover)
    is_clustered = cover.sparseness > _CLUSTERED
    if sites.shape[1] == 3 and (in_rows or is_clustered):
        clumps = clumps_within(sites, _link(cover))[0]
        if np.bincount(clumps).max() < len(sites) / 3 and (count := int(clumps.max()) + 1) < len(sites) / 2:
            what = f"whole {'boreholes' if in_rows else 'clusters'} (there are {count:,}) and a thin layer"
            return Division(sites, min(folds, count), clumps, what, layer=_LAYER)
    if in_rows or (is_clustered and _are_in_rows(_from_afar(cover))):
        return _in_pieces(cover, folds, "track")
    if not is_clustered and cover.in_void.mean() < _VOID_SHARE:
        return plain_division(sites, folds)
    deep = cover.depths[cover.in_void] if cover.in_void.mean() >= _VOID_SHARE else cover.depths
    cells = _cells(sites, 2 * float(np.quantile(deep, 0.98)), 2 * folds)
    # Every other cell is a hole. The sites of the rest go singly, and stand for the ground that is well covered.
    is_hole = np.argsort(np.argsort(np.bincount(cells), kind="stable")) % 2 == 0
    pieces = np.unique(np.where(is_hole[cells], cells, len(is_hole) + np.arange(len(sites))), return_inverse=True)[1]
    size = round(np.bincount(cells)[is_hole].mean())
    what = f"single sites, and holes of about {counted(size, 'site')} like the data's voids"
    return Division(sites, folds, pieces, what, cover.depths)


def division_of_lines(sites: Floats, region: Any, folds: int) -> Division:
    """For sites along contours, each of which its neighbours would give away."""
    if len(sites) < max(_FEWEST_SITES, 8 * folds):
        return plain_division(sites, folds)
    return _in_pieces(Coverage(sites, region), folds, "line")


def _in_pieces(cover: Coverage, folds: int, noun: str) -> Division:
    cells = _cells(cover.sites, 3 * float(np.quantile(cover.depths, 0.9)), 6 * folds)
    what = f"pieces of {noun} of about {counted(round(len(cells) / (cells.max() + 1)), 'site')}"
    return Division(cover.sites, folds, cells, what, cover.depths)


def _are_in_rows(cover: Coverage) -> bool:
    near = cover.sites[cover.neighbourhoods]
    spans = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    return bool(np.mean(spans[:, 1] < _STRAIGHT * spans[:, 0]) > 0.5)


def _from_afar(cover: Coverage) -> Coverage:
    """With fewer sites, so that a track's jitter and its repeated passes are not seen."""
    leaders = np.unique(find_leaders(cover.sites, float(np.median(cover.depths)) / 2))
    return Coverage(cover.sites[leaders]) if len(leaders) >= _FEWEST_SITES else cover


def _link(cover: Coverage) -> float:
    """Longer than the steps down a borehole, and if possible shorter than those to the next."""
    depth = float(np.median(cover.depths))
    step = depth / cover.sparseness
    return max(1.5 * step, float(np.sqrt(step * depth)))


def _cells(sites: Floats, width: float, fewest: int) -> Ints:
    """(n,) the number of each site's cell. They are about `width` across, or less if there would be too few."""
    while len(centres := np.unique(find_leaders(sites, width))) < fewest:
        check_cancel()
        width *= 0.85
    return cKDTree(sites[centres], balanced_tree=False).query(sites)[1]
