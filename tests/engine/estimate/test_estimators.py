import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.estimate.surface.polynomial import ESTIMATORS, POLYNOMIALS
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.study.published.zhou_lai import TEST_FUNCTIONS
from tests.meshes import UTM, lattice, polynomial, scattered, slopes_of, tracks, type_one, worst


def slope_errors(sites, truth, name, **options):
    surface = sl.fit(sites, truth(sites), gradients=name, guards=False, **options)
    return np.abs(surface.gradient(sites) - slopes_of(truth)(sites))


@pytest.mark.parametrize("name", POLYNOMIALS)
@pytest.mark.parametrize("sites", [scattered(200), lattice(9), tracks(300)], ids=len)
def test_is_exact_for_its_degree_and_not_the_next(name, sites):
    degree = POLYNOMIALS[name][0]
    assert slope_errors(sites, polynomial(degree), name).max() < 1e-7
    assert slope_errors(sites, polynomial(degree + 1), name).max() > 1e-5


@pytest.mark.parametrize(
    ("name", "function", "printed"),
    [("five-point", "f1", 3.13e-2), ("nine-point", "f2", 7.74e-3), ("fourteen-point", "f2", 1.51e-3)],
)
def test_table_3a_of_zhou_and_lai(name, function, printed):
    """The paper does not say which neighbours it picked, so only the size can agree."""
    sites, simplices = type_one(8)
    truth = TEST_FUNCTIONS[function]
    surface = sl.fit(sites, truth(sites), gradients=name, guards=False, simplices=simplices)
    assert printed / 2 < np.abs(surface.gradient(sites) - truth.gradient(sites)).max() < 2 * printed


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize("scheme", ["clough-tocher", "powell-sabin", "mean-value", "minimal-energy"])
def test_serves_every_scheme_that_takes_slopes(name, scheme):
    sites = scattered(400)
    assert worst(sl.fit(sites, franke(sites), scheme, gradients=name), franke) < 0.08


@pytest.mark.parametrize("name", POLYNOMIALS)
def test_a_grid_gives_the_same_surface_wherever_it_lies(name):
    sites, query = lattice(11), scattered(200)
    far = sl.fit(sites * 10 + UTM + 0.1, franke(sites), gradients=name)
    np.testing.assert_allclose(
        far(query * 10 + UTM + 0.1), sl.fit(sites, franke(sites), gradients=name)(query), atol=1e-7
    )


def test_too_few_points_lower_the_degree_with_a_note():
    sites = scattered(7)
    surface = sl.fit(sites, polynomial(2)(sites), gradients="fourteen-point", guards=False)
    assert worst(surface, polynomial(2)) < 1e-8
    assert "At 7 sites the neighbours do not determine a polynomial of degree 4" in surface.notes[0]
