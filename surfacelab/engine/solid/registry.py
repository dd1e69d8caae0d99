"""Every scheme for volume data, by name."""

from surfacelab.engine.options import Options
from surfacelab.engine.schemes.scheme import Scheme
from surfacelab.engine.solid import linear

DEFAULT_VOLUME_SCHEME = "linear"
VOLUME_SCHEMES = {
    "linear": Scheme("Linear", "Linear in each tetrahedron of the data. Never overshoots.", Options, linear.build),
}
