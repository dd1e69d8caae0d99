import cmath
import math
import operator

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.formula.formula import MOST_CHARACTERS, MOST_DEPTH, Formula
from surfacelab.engine.formula.operations import CALLS

pytestmark = pytest.mark.filterwarnings("error")

# A tree is (text, precedence, function): the function is built from cmath, and the text has only the brackets it needs.
SUM, PRODUCT, SIGN, POWER, ATOM = range(5)
BINARY = {
    "+": (operator.add, SUM),
    "-": (operator.sub, SUM),
    "*": (operator.mul, PRODUCT),
    "/": (operator.truediv, PRODUCT),
}


def wrapped(tree, least):
    return tree[0] if tree[1] >= least else f"({tree[0]})"


def binary(sign, a, b):
    function, level = BINARY[sign]
    return f"{wrapped(a, level)} {sign}{wrapped(b, level + 1)}", level, lambda *p: function(a[2](*p), b[2](*p))


def negated(a):
    return f"-{wrapped(a, SIGN)}", SIGN, lambda *p: -a[2](*p)


def power(a, sign, exponent):
    return f"{wrapped(a, ATOM)}{sign}{exponent}", POWER, lambda *p: a[2](*p) ** exponent


def call(name, a):
    return f"{name}({a[0]})", ATOM, lambda *p: getattr(cmath, name)(a[2](*p))


LEAVES = st.sampled_from([("x", ATOM, lambda x, y: x), ("y", ATOM, lambda x, y: y)]) | st.sampled_from(
    [(text, ATOM, lambda x, y, v=v: v) for text, v in [("pi", math.pi), ("e", math.e), ("2", 2), (".5e1", 5)]]
)
TREES = st.recursive(
    LEAVES,
    lambda trees: st.one_of(
        st.builds(binary, st.sampled_from(list(BINARY)), trees, trees),
        st.builds(negated, trees),
        st.builds(power, trees, st.sampled_from(["^", "**"]), st.integers(-2, 3)),
        st.builds(call, st.sampled_from(["sin", "cos", "tanh", "atan"]), trees),
    ),
    max_leaves=10,
)


@given(TREES, st.integers(0, 1_000))
def test_values_and_gradients_agree_with_complex_arithmetic(tree, seed):
    text, _, truth = tree
    x, y = np.random.default_rng(seed).uniform(-2, 2, 2).tolist()
    try:
        value = complex(truth(x, y)).real
        slopes = [complex(truth(x + 1e-40j, y)).imag * 1e40, complex(truth(x, y + 1e-40j)).imag * 1e40]
    except ArithmeticError:
        assume(False)
    assume(max(map(abs, [value, *slopes])) < 1e4)
    assert Formula(text)([x, y]) == pytest.approx(value, rel=1e-9, abs=1e-9)
    assert Formula(text).gradient([x, y]) == pytest.approx(slopes, rel=1e-8, abs=1e-8)


@given(st.text(max_size=20) | st.lists(st.sampled_from([*"xy()+-*/^,.e1 0", *CALLS]), max_size=12).map("".join))
def test_any_text_is_a_formula_or_is_refused(text):
    try:
        formula = Formula(text)
    except InputError:
        return
    points = np.array([[0, 0], [-1, 1e300], [np.nan, 2]])
    assert not np.isinf(formula(points)).any()
    assert not np.isinf(formula.gradient(points)).any()


@pytest.mark.parametrize("name", [*CALLS, "pow"])
@pytest.mark.parametrize("point", [(0.3, 0.6), (0.8, 0.1)])
def test_each_function_against_the_math_module(name, point):
    others = {"ln": math.log, "abs": abs, "min": min, "max": max, "sign": lambda a: math.copysign(1, a)}
    function = others.get(name) or getattr(math, name)
    if name == "pow" or len(CALLS[name].partials) == 2:
        formula, truth = Formula("x^y" if name == "pow" else f"{name}(x, y)"), lambda p: function(*p)
    else:
        formula, truth = Formula(f"{name}(x*y)"), lambda p: function(p[0] * p[1])
    assert formula(point) == pytest.approx(truth(point), 1e-14)
    differences = [(truth(point + step) - truth(point - step)) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert formula.gradient(point) == pytest.approx(differences, 1e-7)


@pytest.mark.parametrize(
    ("text", "value"),
    [("-x^2", -4), ("x^y^2", 512), ("2^-x*y", 0.75), ("max(x, 7, y) - MIN(X, y)", 5), ("y − 2×π", 3 - math.tau)],
)
def test_precedence_and_spelling(text, value):
    assert Formula(text)([2, 3]) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "Type a formula"),
        ("2x", "missing before 'x' at character 2"),
        ("x + * y", "missing before '*' at character 5"),
        ("x +", "after '+' at character 3"),
        ("sin(x", "'(' at character 4 is never closed"),
        ("x)", "')' at character 2 closes nothing"),
        ("0,5*x", "with a point"),
        ("xy", "Did you mean x*y?"),
        ("1 + sqr(x)", "'sqr' at character 5 is not a known name. Did you mean sqrt?"),
        ("x + z", "Use x and y."),
        ("sin x", "needs brackets"),
        ("sin(x, y)", "takes 1 argument, not 2"),
        ("max(x)", "2 or more"),
        ("z = x", "Type only what follows it"),
        ("np.sin(x)", "'.' at character 3"),
        ("print(x)", "not a known name"),
        ("1e999", "too large"),
        ("(" * (MOST_DEPTH + 1) + "x" + ")" * (MOST_DEPTH + 1), "nested"),
        ("-" * 999 + "x", "nested"),
        ("x+" * MOST_CHARACTERS + "x", "Shorten"),
    ],
    ids=lambda text: text[:12],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(InputError) as refusal:
        Formula(text)
    assert message in str(refusal.value)


def test_the_limits_themselves_are_allowed():
    assert Formula("+".join("x" * (MOST_CHARACTERS // 2)))([1, 0]) == MOST_CHARACTERS // 2
    assert Formula("abs(" * MOST_DEPTH + "x" + ")" * MOST_DEPTH)([-1, 0]) == 1


@pytest.mark.parametrize("text", ["sqrt(x)", "log(x)", "1/y", "x^0.5", "asin(2*x)", "9^9^9^9", "sqrt(x)^0"])
def test_is_nan_outside_the_domain(text):
    assert np.isnan(Formula(text)([-1, 0]))
    assert np.isnan(Formula(text).gradient([-1, 0])).all()


@pytest.mark.parametrize(
    ("text", "point", "slopes"),
    [
        ("sqrt(x) + y", (0, 1), (np.nan, 1)),
        ("sqrt(max(0, x))", (-1, 1), (0, 0)),
        ("cos(hypot(x, y)) + cos(sqrt(x^2 + y^2))", (0, 0), (0, 0)),
        ("x^3 + y^0", (-2, 0), (12, 0)),
        ("x^y", (0, 2), (0, 0)),
    ],
)
def test_gradients_at_awkward_places(text, point, slopes):
    np.testing.assert_array_equal(Formula(text).gradient(point), slopes)


def test_shapes_constants_and_a_third_variable():
    points = np.random.default_rng(0).random((2, 20_000, 3))
    formula = Formula("x*y + z", ("x", "y", "z"))
    np.testing.assert_array_equal(formula(points), points[..., 0] * points[..., 1] + points[..., 2])
    np.testing.assert_array_equal(formula.gradient(points), points[..., [1, 0, 2]] * [1, 1, 0] + [0, 0, 1])
    assert Formula("2")(points[..., :2]).shape == (2, 20_000)
    assert Formula("2").gradient(np.empty((0, 2))).shape == (0, 2)


@pytest.mark.parametrize("name", [name for name, call in CALLS.items() if name not in ("sign", "floor", "ceil")])
def test_each_derivative_of_a_formula_is_the_slope_of_the_one_before(name):
    formula = Formula(f"{name}({', '.join(['x*y^2 + 0.1', 'x^y/(1 + y)'][: len(CALLS[name].partials)])})")
    point, direction = np.array([0.6, 0.7]), np.array([1.0, -0.5])
    for order in range(1, 5):
        ahead, behind = (formula.derivative(point + step * direction, direction, order - 1) for step in (1e-5, -1e-5))
        assert formula.derivative(point, direction, order) == pytest.approx((ahead - behind) / 2e-5, rel=1e-5, abs=1e-6)
