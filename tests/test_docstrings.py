"""Each public name explains its parameters, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import xorsim


def parameters_of(thing):
    """The names that a caller may give. Users do not make results or errors themselves."""
    if "Attributes:" in thing.__doc__ or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    return [name for name in inspect.signature(thing).parameters if not name.startswith("_")]


@pytest.mark.parametrize("name", xorsim.__all__)
def test_the_docstring_has_every_parameter_and_an_example(name):
    thing = getattr(xorsim, name)
    text = inspect.getdoc(thing)
    assert [
        key for key in parameters_of(thing) if not re.search(rf"^    \**{key}:", text, re.MULTILINE)
    ] == []
    assert "Examples:\n    >>> " in text


@pytest.mark.manual
@pytest.mark.parametrize("name", xorsim.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        getattr(xorsim, name).__doc__, {"xorsim": xorsim}, name, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted and not outcome.failed
