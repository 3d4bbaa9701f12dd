"""Every public name says what it takes and what it returns, and its examples run.

The names are reached through the installed packages. `--doctest-modules` would import the source folders
under their bare names, and so spoil Numba's cache.
"""

import doctest
import inspect

import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

from monobayes import models, monotone, portfolio


def public_objects():
    for package in models, monotone, portfolio:
        for name in package.__all__:
            if callable(found := getattr(package, name)):
                yield (name := f"{package.__name__.removeprefix('monobayes.')}.{name}"), found
            for member, value in inspect.getmembers(found) if inspect.isclass(found) else ():
                function = getattr(value, "fget", None) or getattr(value, "func", value)
                is_ours = inspect.isroutine(function) and "monobayes." in str(
                    getattr(function, "__module__", "")
                )
                if is_ours and not member.startswith("_"):
                    yield f"{name}.{member}", value


OBJECTS = dict(public_objects())
WITH_EXAMPLES = [name for name, found in OBJECTS.items() if ">>>" in (found.__doc__ or "")]


def arguments(found):
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
        return set()
    return set(inspect.signature(found).parameters) - {"self"}


@pytest.mark.parametrize("name", OBJECTS)
def test_the_docstring_is_complete(name):
    found = OBJECTS[name]
    sections = NumpyDocString(inspect.getdoc(found) or "")
    assert any(sections["Summary"]), "it has no docstring"
    entries = sections["Parameters"] + sections["Other Parameters"]
    described = {part.strip(" *\\") for entry in entries for part in entry.name.split(",")}
    is_result = inspect.isclass(found) and sections["Attributes"] and not entries  # users do not build one
    assert is_result or not arguments(found) - described, "these are missing from Parameters"
    if inspect.isroutine(found) and callable(found):
        assert inspect.signature(found).return_annotation in (None, "None") or sections["Returns"]
        is_method = name.count(".") > 1
        assert is_method or any(">>>" in line for line in sections["Examples"]), "it has no example"


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(OBJECTS[name]), {}, name, None, 0)
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE), []
    failed, _ = runner.run(examples, out=report.append)
    pyplot.close("all")
    assert not failed, "".join(report)
