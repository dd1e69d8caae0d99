from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from surfacelab.io.writing.figure import draw_scale_bar


@pytest.mark.parametrize("per_inch", [2e-5, 0.83, 41, 83, 8.3e6])
def test_its_labels_stand_apart(per_inch):
    canvas = FigureCanvasAgg(figure := Figure((8, 8)))
    draw_scale_bar(axes := figure.add_axes((0.2, 0.2, 0.5, 0.5)), np.array([4, 4]), per_inch, "(unit unknown)")
    canvas.draw()
    texts = [*axes.child_axes[0].get_xticklabels(), *axes.child_axes[0].texts]
    assert texts[-1].get_text() == " (unit unknown)"
    boxes = [text.get_window_extent().padded(-0.1) for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
