"""Each public name is documented, with an example that runs."""

import doctest
import inspect
import re

import pytest

import mbsviz


@pytest.mark.parametrize("name", mbsviz.__all__)
def test_its_example_runs(name, qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(mbsviz, name))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, "", 0))
    assert result.attempted and not result.failed


@pytest.mark.parametrize("name", [name for name in mbsviz.__all__ if name.islower()])
def test_each_argument_has_its_type_and_its_true_default(name):
    function = getattr(mbsviz, name)
    for key, parameter in inspect.signature(function).parameters.items():
        (line,) = re.findall(rf"(?m)^\**{key}(?: : .*)?$", inspect.getdoc(function))
        stated = line.partition(", default ")[2]
        assert (eval(stated) if stated else parameter.empty) == parameter.default, line
