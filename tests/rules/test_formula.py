"""Formulas mean what they do in Python, and a wrong one is explained."""

import math
import random
import re

import numpy as np
import pytest
from plain_rules import random_instance

from mrcpsp_bench import Activity, InputError, Instance, Mode, Resource, ScheduleBuilder
from mrcpsp_bench.rules.formulas.parsing import FUNCTIONS, MAX_DEPTH, MAX_SYMBOLS

FORMS = [
    f"{{}} {sign} {{}}" for sign in ("+", "-", "*", "<", "<=", "==", "!=", ">", ">=", "and", "or")
]
FORMS += ["{} / 4", "{} // 2", "{} % 4", "-{}", "+{}", "({})", "(not {})", "({} if {} else {})"]
FORMS += ["min({}, {}, {})", "max({}, {})", "abs({})", "({}) ** 2", "-2 ** -3 * {}"]


@pytest.fixture(scope="module")
def builder():
    return ScheduleBuilder([random_instance(5, 6)])


def value(builder, formula):
    return builder.features([formula])[0, 0, 0, 0]


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["1", "2.5", "0", "3", ".5e1", "activities", "progress"])
    form = rng.choice(FORMS)
    return form.format(*(random_formula(rng, rng.randrange(depth)) for _ in range(3)))


def test_random_formulas_have_pythons_values(builder):
    rng = random.Random(1)
    formulas = [random_formula(rng, 6) for _ in range(1500)]
    expected = [float(eval(text, {"activities": 6, "progress": 0})) for text in formulas]
    assert builder.features(formulas)[0, 0, 0].tolist() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("add(mul(2, 3), neg(sub(div(1, 4), -0.5)))", 5.25),
        ("if_then_else(and_(gt(2, 1), not_(False)), protectedDiv(6, 3), 7)", 2),
        ("5 / 0 + div(0, 0) + 5 // 0 + 5 % 0 + 1 / -0", 5),
        ("floor(-2.5) + ceil(2.1) * 10 + sqrt(16) * 100", 427),
        ("2 ** 3 ** 2 + pow(-2, 3) + 9 ** 0.5", 507),
        ("1 if 0 else 2 if 0 else 3", 3),
        ("1 +\n\t2", 3),
        ("max(1, 2,) + neg(4 , )", -2),
        ("mul(30, np.float64(0.1)) + numpy.int64(-2) + np.float32(1e1) + np.True_", 12),
        ("1e308 * 10", math.inf),
        ("exp(1000) - log(0)", math.inf),
        ("exp(-1000)", 0),
        ("1e999 - 1e999", math.nan),
        ("sqrt(-1)", math.nan),
        ("log(-1)", math.nan),
        ("(-8) ** 0.3", math.nan),
        ("exp(log(-1))", math.nan),
    ],
)
def test_the_value_of_a_formula(builder, formula, expected):
    np.testing.assert_equal(value(builder, formula), expected)


def test_exp_log_and_pow_are_accurate(builder):
    sizes = [5e-324, 1e-300, 1e-9, 0.3, 0.99999, 1.0, 1.5, 2.0, 700.0, 1e15, 1.7e308]
    cases = {f"log({x})": math.log(x) for x in sizes}
    cases |= {f"exp({x})": math.exp(x) for x in (-700, -3.3, -1e-9, 0, 0.34, 1, 709.7)}
    cases |= {f"{x} ** {y}": x**y for x in (0.3, 2, 77) for y in (-2.5, -1, 0, 0.1, 3.7)}
    values = builder.features(cases)[0, 0, 0].tolist()
    assert values == pytest.approx(list(cases.values()), rel=1e-14, abs=0)


def test_every_function_takes_its_declared_arguments(builder):
    calls = [f"{name}({', '.join('2' * count)})" for name, count in FUNCTIONS.items()]
    assert np.isfinite(builder.features(calls)).all()


def test_the_named_rules_are_formulas(builder):
    named = builder.features(["lft", "lst", "mts", "grpw", "spt", "2 * mts"])
    spelled = ["lf", "ls", "-successors", "-rank_weight", "duration", "-2 * successors"]
    assert (named == builder.features(spelled)).all()


@pytest.mark.parametrize(
    ("formula", "cause", "marked"),
    [
        ("ls - wrok / 2", "unknown feature 'wrok'; did you mean 'work'?", "wrok"),
        ("LS", "did you mean 'ls'?", "LS"),
        ("mx(ls, 2)", "unknown function 'mx'; did you mean 'max'?", "mx"),
        ("add(ls)", "add takes 2 arguments, not 1", "add"),
        ("min(ls)", "min takes at least 2 arguments, not 1", "min"),
        ("ls(2)", "ls takes no arguments", "ls"),
        ("1 + max", "max is a function", "max"),
        ("ls ^ 2", "did you mean '**'?", "^"),
        ("2 ls", "expected an operator, but found 'ls'", "ls"),
        ("min(ls, (lf - 2)", "this '(' is never closed", "("),
        ("ls)", "this ')' has no '('", ")"),
        ("ls +", "but the formula ends", ""),
        ("ls if lf", "expected 'else'", ""),
        ("neg(ARG0)", "renameArguments", "ARG0"),
        ("MTS", "did you mean 'mts'?", "MTS"),
        ("np.sqrt(ls)", "write sqrt without it", "sqrt"),
        ("max(,)", "expected a number", ","),
        ("(+ ls (* lf slack))", "prefix form of Lisp and ECJ", "+"),
        ("(- LF TSC)", "prefix form", "-"),
        (" (max (neg ls) 0.5)", "prefix form", "max"),
        ("(% (- ls) lf)", "prefix form", "%"),
        ("(- wrok / 2)", "did you mean 'work'?", "wrok"),
        ("ls.real", "found '.'", "."),
        ("__import__('os')", "unknown function", "__import__"),
        ("ls + " * 500 + "slak" + " + 1" * 500, "did you mean 'slack'?", "slak"),
        ("-" * (MAX_DEPTH + 1) + "1", f"deeper than the limit of {MAX_DEPTH}", "1"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_is_pointed_at(builder, formula, cause, marked):
    with pytest.raises(InputError, match=rf"^mode: .*{re.escape(cause)}") as caught:
        builder.finish(mode=formula)
    _, shown, mark = str(caught.value).split("\n")
    assert shown[mark.index("^") : len(mark)] == marked and len(shown) < 90


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (" ", "is empty"),
        (None, "must be text"),
        ("(" * 20_000, "deeper than"),
        ("1+" * (MAX_SYMBOLS // 2) + "1", "symbols exceed the limit"),
        ("0 or 1 and 1 < 1 + 1 * (" * MAX_DEPTH, "nested too deeply|never closed"),
        ("1" * 10**7, "characters exceed the limit"),
    ],
    ids=range(6),
)
def test_what_is_no_formula_or_too_large_is_refused(builder, formula, cause):
    with pytest.raises(InputError, match=cause):
        builder.finish(priority=formula)


@pytest.mark.parametrize(
    "formula", ["TSC", "lpt", "lrpw", "srd", "lts", "most_successors", "inv(ls)", "sin(ls)"]
)
def test_no_name_of_another_meaning_is_suggested(builder, formula):
    with pytest.raises(InputError, match="unknown") as caught:
        builder.finish(formula)
    assert "did you mean" not in str(caught.value)


def warnings_of(caplog, priority, mode="0", scheme="serial"):
    caplog.clear()
    modes = (Mode(1, 2, (1,)), Mode(2, 3, (2,)))
    activities = [Activity(1, modes, (2, 3)), Activity(2, modes[:1]), Activity(3, modes)]
    ScheduleBuilder([Instance(activities, [Resource("R", 2)])], scheme).finish(priority, mode)
    return caplog.text


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("neg(sqrt(sub(ls, 9)))", "sqrt(abs(x))"),
        ("min(ls, sqrt(ls - 1))", "sqrt(abs(x))"),
        ("1 if sqrt(progress - 0.5) > 0 else 2", "sqrt(abs(x))"),
        ("log(ls)", "log(abs(x))"),
        ("log(finish - 4)", "log(abs(x))"),
        ("(ls - 1) ** 0.3", "abs(x) ** y"),
        ("max(0, exp(1000) - exp(2000))", "overflows"),
        ("1e999 * ls", "overflows"),
    ],
)
def test_an_undefined_formula_gets_a_warning_with_its_remedy(caplog, formula, remedy):
    for rule in ((formula, "0"), ("ls", formula)):
        assert f"'{formula}' was undefined" in warnings_of(caplog, *rule)
        assert remedy in caplog.text


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
@pytest.mark.parametrize(
    "formula",
    [
        "sqrt(abs(ls - 9))",
        "log(abs(ls)) if abs(ls) > 0.001 else 0",
        "ls and log(ls)",
        "log(lf) + log(duration)",  # These would be undefined in the spare lanes,
        "log(finish) + sqrt(start - es)",  # and these for the modes that are not allowed.
        "(ls - 9) ** 2 + exp(1000) + 1 / 0",
    ],
)
def test_a_formula_that_is_defined_wherever_it_counts_gets_no_warning(caplog, formula, scheme):
    assert not warnings_of(caplog, formula, scheme=scheme)
    assert not warnings_of(caplog, "ls", formula, scheme=scheme)


def test_a_builder_and_its_copies_warn_of_only_a_few_formulas(caplog):
    builder = ScheduleBuilder([random_instance(5, 6)])
    for number in [1, 1, *range(2, 20)]:
        builder[[0, 0]].features(["ls", f"sqrt(-{number})"])
    assert len(caplog.messages) == 5 and "sqrt(-5)" in caplog.messages[-1]
    assert "no further" in caplog.messages[-1]


def test_the_largest_formulas_are_taken(builder):
    assert value(builder, "add(1, " * MAX_DEPTH + "0" + ")" * MAX_DEPTH) == MAX_DEPTH
    assert value(builder, "1 + 1 * (" * MAX_DEPTH + "0" + ")" * MAX_DEPTH) == MAX_DEPTH
    assert value(builder, "+1" * (MAX_SYMBOLS // 2)) == MAX_SYMBOLS // 2
