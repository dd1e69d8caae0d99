import numpy as np
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from surfacelab.io.writing.map_labels import paint_labels


def test_the_lettering_keeps_apart_and_off_other_texts():
    figure, sites = Figure((3, 2), 300), np.random.default_rng(0).uniform(0, [30, 20], (500, 2))
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 30), ylim=(0, 20))
    axes.text(10, 10, "contour", size=20, rotation=30)
    notes = paint_labels(axes, sites, lambda rows: [f"{row} $^$ WW" for row in rows], np.array([3, 2]), 2)
    boxes = [shapely.box(*text.get_window_extent().extents) for text in axes.texts]
    assert len(boxes) > 30
    assert shapely.STRtree(boxes).query(boxes, "intersects").shape[1] == len(boxes)
    assert notes[0].startswith(f"{len(boxes) - 1} of 500 points are labelled")
