"""A model as its user would check it: its parameters, plain words, and the variogram that the data show."""

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import plainly
from surfacelab.engine.base.frame import Frame
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.kriging.kriged import Kriged
from surfacelab.engine.kriging.likelihood import sample_of

_TEXTURES = {0.4: "very rough", 0.8: "rough", 1.5: "moderately smooth", 2.5: "smooth", np.inf: "very smooth"}
_NOTABLE_RATIO = 1.2
_LAGS, _FEWEST_PAIRS = 15, 10


def parameters(kriged: Kriged, frame: Frame) -> dict[str, Any]:
    """The options that fix the model as it is."""
    variogram, (ratio, angle) = kriged.variogram, _anisotropy(frame)
    shape = {"scale": tuple(frame.scale.tolist())} if len(frame.scale) == 3 else {"anisotropy": (ratio, angle)}
    fixed = {"range": variogram.range * ratio, "sill": variogram.sill, "nugget": variogram.nugget}
    return {**fixed, "nu": round(variogram.smoothness, 12), **shape}


def distance_unit(frame: Frame, ground: Ground) -> str:
    """As it follows a number, or empty."""
    if frame.geographic and frame.scale[0] != 1:
        return "° of latitude"
    if np.any(frame.scale[: 1 if len(frame.scale) == 3 else 2] != 1):
        return " after scaling"
    return "°" if ground.in_degrees else f" {ground.length_unit or ''}".rstrip()


def described(kriged: Kriged, frame: Frame, ground: Ground) -> list[str]:
    """Sentences."""
    variogram, (ratio, angle) = kriged.variogram, _anisotropy(frame)
    subject = "logarithms" if kriged.logarithmic else "values"
    if np.ptp(kriged.values) <= 1e-12 * np.abs(kriged.values + kriged.sites @ kriged.trend).max():
        return [f"Kriging finds the {subject} to change evenly{', without noise' * (not kriged.scatter)}."]
    texture = next(word for limit, word in _TEXTURES.items() if variogram.smoothness < limit)
    unit = distance_unit(frame, ground)
    reach = f"stay related up to a distance of about {plainly(variogram.range * ratio, 2)}{unit}"
    if variogram.range > 2 * np.ptp(kriged.sites, axis=0).max():
        reach = "keep growing apart with distance, across all the data"
    sentences = [
        f"Kriging finds the {subject} {texture} (ν = {plainly(variogram.smoothness, 2)}).",
        f"About their overall slope, they {reach}.",
    ]
    if max(ratio, 1 / ratio) > _NOTABLE_RATIO:
        sentences.append(
            f"They carry {plainly(ratio, 2)} times as far along {angle:.0f}°, counter-clockwise from x, as across"
            + (", in degrees rather than on the ground." if unit == "°" else ".")
        )
    for axis, factor in zip("yz", frame.scale[1:] / frame.scale[0], strict=True) if len(frame.scale) == 3 else ():
        if max(factor, 1 / factor) > _NOTABLE_RATIO:
            along, across = ("x", axis) if factor > 1 else (axis, "x")
            sentences.append(
                f"They carry {plainly(max(factor, 1 / factor), 2)} times as far along {along} as along {across}."
            )
    noise, deviation = np.sqrt(variogram.nugget + kriged.scatter), np.std(kriged.values)
    if noise <= 1e-3 * deviation or deviation == 0:
        return [*sentences, "The measurements look free of noise."]
    amount = f"{plainly(100 * noise, 2)}%" if kriged.logarithmic and noise < 0.995 else plainly(noise, 2)
    if ground.height_unit and len(frame.scale) == 2 and not kriged.logarithmic:
        amount += f" {ground.height_unit}"
    sentences.append(f"On average, a measurement has a noise of about ±{amount}.")
    if variogram.nugget > 0.8 * deviation**2:
        sentences.append("That is nearly all that they vary about the slope, so the map shows little else.")
    return sentences


class Lags(NamedTuple):
    distances: Floats
    """(k,) as the option `range` measures them."""
    observed: Floats
    """Half the mean squared difference of the pairs of sites at about each distance."""
    pairs: Ints
    curve: Floats
    """(2, m) the model: distances, and its values."""


def empirical_variogram(kriged: Kriged, frame: Frame) -> Lags:
    rows, ratio = sample_of(kriged.sites[: kriged.measured]), _anisotropy(frame)[0]
    distances, halves = pdist(kriged.sites[rows]), pdist(kriged.values[rows, None], "sqeuclidean") / 2
    longest = max(
        min(distances.max() / 2, 2 * kriged.variogram.range), np.quantile(distances, min(200 / len(distances), 1))
    )
    lags = np.minimum((distances / longest) ** 0.75 * _LAGS, _LAGS).astype(int)
    pairs, distances, halves = (np.bincount(lags, part, _LAGS)[:_LAGS] for part in (None, distances, halves))
    kept, along = pairs >= min(_FEWEST_PAIRS, max(pairs.max(), 1)), longest * np.linspace(0, 1, 200) ** 2
    curve = np.array([ratio * along, kriged.variogram(along)])
    return Lags(ratio * distances[kept] / pairs[kept], halves[kept] / pairs[kept], pairs[kept], curve)


def _anisotropy(frame: Frame) -> tuple[float, float]:
    """The ratio and the angle that `warp_for` made the frame's warp from."""
    if frame.warp is None:
        return 1.0, 0.0
    factors, directions = np.linalg.eigh(frame.warp)
    changed = np.abs(np.log(factors)).argmax()
    x, y = directions[:, changed]
    return float(1 / factors[changed]), float(np.degrees(np.arctan2(y, x)) % 180)
