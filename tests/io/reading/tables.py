"""What the tests of tables share."""

import numpy as np


def rows(points):
    return np.column_stack([points.sites, points.values]).tolist()
