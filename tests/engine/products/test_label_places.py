import numpy as np
import pytest
import shapely

from surfacelab.engine.products.label_places import place_labels


def placed(dots, taken=()):
    labels = place_labels(dots, lambda rows: [*map(str, rows)], (600, 400), lambda text: 7 * len(text), 12, 3, taken)
    corners = dots[[label.row for label in labels]] + [(label.left, label.bottom) for label in labels]
    return labels, shapely.box(*corners.T, *(corners + [(label.width, 12) for label in labels]).T)


@pytest.mark.parametrize("count", [40, 2_000, 200_000])
def test_labels_keep_apart_on_the_map_and_beside_their_dots(count):
    dots = np.random.default_rng(count).uniform(-50, [650, 450], (count, 2)).round()
    labels, boxes = placed(dots, [taken := (100, 100, 300, 200)])
    own, tree = shapely.points(dots[[label.row for label in labels]]), shapely.STRtree(boxes)
    assert all(label.leader[1] for label in labels)
    assert len(labels) > min(count / 3, 150)
    assert tree.query(boxes, "intersects").shape[1] == len(boxes)
    assert not tree.query([*own, shapely.box(*taken)], "intersects").size
    assert shapely.box(0, 0, 600, 400).covers(boxes).all()
    assert shapely.distance(own, boxes).max() == pytest.approx(6)


def test_all_are_labelled_where_there_is_room_and_no_dot_is_hidden():
    dots = np.array([[100.0, 100], [110, 100], [598, 398], [1, 1]])
    labels, boxes = placed(dots)
    assert [label.text for label in labels] == ["0", "1", "2", "3"]
    assert not shapely.MultiPoint(dots).intersects(boxes).any()
