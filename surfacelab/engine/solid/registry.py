"""Every scheme for volume data, by name."""

from surfacelab.engine.options import VolumeOptions
from surfacelab.engine.schemes.scheme import Scheme
from surfacelab.engine.solid import hermite, least_squares, linear, minimal_energy, worsey_farin

DEFAULT_VOLUME_SCHEME = "worsey-farin"
VOLUME_SCHEMES = {
    "worsey-farin": Scheme(
        "Worsey-Farin",
        "Smooth cubic pieces on a grid, passing near the points, or on the points' own tetrahedra.",
        worsey_farin.WorseyFarinOptions,
        worsey_farin.build,
    ),
    "worsey-farin-hermite": Scheme(
        "Worsey-Farin (Hermite)", "Smooth cubic pieces through every point.", hermite.HermiteOptions, hermite.build
    ),
    "linear": Scheme(
        "Linear", "Linear in each tetrahedron of the data. Never overshoots.", VolumeOptions, linear.build
    ),
    "least-squares": Scheme(
        "Smoothing (least squares)",
        "Passes near the points, not through them. For noisy or very many points.",
        least_squares.SolidSmoothingOptions,
        least_squares.build,
    ),
    "minimal-energy": Scheme(
        "Minimal energy",
        "The least-bent field through every point.",
        minimal_energy.SolidEnergyOptions,
        minimal_energy.build,
    ),
}
