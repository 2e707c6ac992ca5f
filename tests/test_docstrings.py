"""Every public function says what it takes and returns, and its example runs."""

import doctest
import inspect

import pytest

import contagion

FUNCTIONS = [name for name in contagion.__all__ if inspect.isroutine(getattr(contagion, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_is_documented_and_its_example_is_right(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(contagion, name)
    text = inspect.getdoc(function)
    parameters = inspect.signature(function).parameters.keys() - {"runtime"}
    assert "Returns\n-------" in text
    assert [each for each in parameters if each not in text.partition("Parameters\n----------")[2]] == []
    example, report = doctest.DocTestParser().get_doctest(text, {}, name, None, 0), []
    assert example.examples
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)
