"""What a fitted volume reports about itself."""

import numpy as np

from surfacelab.engine.base.errors import plainly
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.schemes.shared.overshoot import TOLERATED, note_overshoot, overshoot

_UNSTABLE = 1_000


def swings(spline: VolumeSpline, data: Dataset, share: float) -> bool:
    """Whether the spline passes the data's range by this share of it. Its coefficients often rule that out quickly."""
    if overshoot(float(spline.coefficients.min()), float(spline.coefficients.max()), data) <= share:
        return False
    return bool(overshoot(*spline.sampled_range, data) > share)


def note_swing(spline: VolumeSpline, data: Dataset, remedy: str) -> None:
    if swings(spline, data, 2 * TOLERATED):
        note_overshoot(spline, data, remedy)


def note_residuals(spline: VolumeSpline, data: Dataset, remedy: str) -> None:
    stage("Measuring the residuals")
    misses = np.abs(spline.evaluate(data.sites, masked=False) - data.values)
    worst = data.source.name(data.rows[[misses.argmax()]])
    large = misses.max() > 0.01 * np.ptp(data.values) > 0
    data.notes.append(
        f"Residuals at the data: RMS {plainly(np.sqrt(np.mean(misses**2)))}, largest {plainly(misses.max())}"
        + (f" ({worst}).{remedy}" if large else ".")
    )


def note_amplification(data: Dataset, typical: float, worst: float) -> None:
    usually, at_most = (f"{float(f'{factor:.2g}'):,.0f}" for factor in (typical, worst))
    advice = " This mesh is unstable: set mesh to grid, or use worsey-farin-hermite." if worst > _UNSTABLE else ""
    data.notes.append(
        f"Error amplification: errors in the values at P grow about {usually}-fold in a typical tetrahedron, and "
        f"about {at_most}-fold in the worst.{advice}"
    )
