"""`help()` must be enough for every public name, and its examples must be true."""

import doctest
import inspect
import pydoc
import re
from functools import cached_property

import pytest
from support import ROOT

import mrcpsp_bench

PUBLIC = {n: getattr(mrcpsp_bench, n) for n in mrcpsp_bench.__all__ if n != "__version__"}


def members(name):
    """Return the public methods and properties that a public class defines."""
    own = vars(PUBLIC[name]) if inspect.isclass(PUBLIC[name]) else {}
    return {
        key: member
        for key, member in own.items()
        if not key.startswith("_")
        and (inspect.isfunction(member) or isinstance(member, property | cached_property))
    }


def examples(documented):
    return doctest.DocTestParser().get_examples(documented.__doc__ or "")


def assert_examples_hold(documented, name):
    test = doctest.DocTestParser().get_doctest(documented.__doc__, dict(PUBLIC), name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not outcome.failed, "".join(report)


def assert_arguments_are_explained(documented):
    if inspect.isfunction(documented) or (
        inspect.isclass(documented) and not issubclass(documented, Exception)
    ):
        prose = documented.__doc__.partition(">>>")[0]
        assert set(inspect.signature(documented).parameters) - {"self"} <= set(
            re.findall(r"\w+", prose)
        )


@pytest.fixture(autouse=True)
def in_the_repository(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_explains_its_arguments_and_has_a_true_example(name):
    assert examples(PUBLIC[name]), f"{name} has no example"
    assert_arguments_are_explained(PUBLIC[name])
    assert_examples_hold(PUBLIC[name], name)


@pytest.mark.parametrize(("name", "key"), [(name, key) for name in PUBLIC for key in members(name)])
def test_a_public_member_is_explained_and_shown_in_use(name, key):
    member = members(name)[key]
    assert member.__doc__
    assert_arguments_are_explained(member)
    shown = [e.source for d in (PUBLIC[name], *members(name).values()) for e in examples(d)]
    assert re.search(rf"\.{key}\b", "".join(shown)), f"no example uses {name}.{key}"
    assert_examples_hold(member, f"{name}.{key}")


def test_the_packages_help_leads_to_every_public_name():
    assert PUBLIC.keys() <= set(re.findall(r"\w+", mrcpsp_bench.__doc__))
    assert examples(mrcpsp_bench)
    assert_examples_hold(mrcpsp_bench, "mrcpsp_bench")
    page = pydoc.render_doc(mrcpsp_bench, renderer=pydoc.plaintext)
    assert [name for name in PUBLIC if f"{name}(" not in page] == []
