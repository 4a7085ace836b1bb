"""Every public docstring names all its arguments, and its examples give what they show."""

import doctest
import inspect

import pytest
from public.members import callables, entries, parameters, public, sections, takes_settings

import plantwide as pw

CALLABLES = callables() | public(takes_settings)
DOCSTRINGS = {name: inspect.getdoc(each) or "" for name, each in (public(inspect.isclass) | CALLABLES).items()}
# A method that several classes inherit is run once.
EXAMPLES = {text: name for name, text in DOCSTRINGS.items() if ">>>" in text}


def run_examples(name, text):
    """What doctest reports, which is nothing if all is well."""
    report = []
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    return "".join(report)


@pytest.mark.parametrize("name", CALLABLES)
def test_every_argument_and_what_is_returned_is_described(name):
    function = CALLABLES[name]
    parts = sections(DOCSTRINGS[name])
    assert set(entries(parts.get("Args", ""))) == {each.name for each in parameters(function)}
    if inspect.isfunction(function) and inspect.signature(function).return_annotation is not None:
        assert parts.get("Returns")


@pytest.mark.parametrize("name", [*public(inspect.isfunction), *public(takes_settings), "Flowsheet", "Result", "Run"])
def test_functions_and_main_classes_have_an_example(name):
    assert ">>>" in sections(DOCSTRINGS[name]).get("Examples", "")


@pytest.mark.parametrize("name", EXAMPLES.values())
def test_an_example_runs_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = run_examples(name, DOCSTRINGS[name])
    assert not report, report


def test_a_wrong_example_is_caught():
    assert "Expected:\n    241.0" in run_examples("Reactor", pw.Reactor.__doc__.replace("240.0", "241.0"))
