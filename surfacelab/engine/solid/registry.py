"""Every scheme for volume data, by name."""

from surfacelab.engine.options import Options
from surfacelab.engine.schemes.scheme import Scheme
from surfacelab.engine.solid import hermite, linear, worsey_farin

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
    "linear": Scheme("Linear", "Linear in each tetrahedron of the data. Never overshoots.", Options, linear.build),
}
