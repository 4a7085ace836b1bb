"""Every public name is typed and documented, and leads to no private type."""

import inspect
import pydoc
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from public.members import annotation_of, callables, described, parameters, public, takes_settings
from public.reference import type_text
from public.stub import STUB, stub

import plantwide as pw

CLASSES = public(inspect.isclass)
FOREIGN = {"Any", "DataFrame", "Literal", "Mapping", "MultiDiGraph", "None", "Self"}


def private_types(annotation):
    return set(re.findall(r"\b[A-Z]\w+", type_text(annotation))) - FOREIGN - set(pw.__all__)


@pytest.mark.parametrize("name", callables())
def test_a_function_has_a_docstring_and_types(name):
    function = callables()[name]
    assert inspect.getdoc(function)
    assert [each.name for each in parameters(function) if each.annotation is each.empty] == []
    gives = inspect.signature(function).return_annotation
    assert gives is not inspect.Signature.empty
    assert not private_types(gives)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_lists_members_that_it_has(name):
    kind = CLASSES[name]
    text, attributes, methods = described(kind)
    assert text and not text.startswith(f"{name}("), "it needs a docstring of its own"
    assert attributes or methods or takes_settings(kind), "list its public members in its docstring"
    for each in attributes:
        assert annotation_of(kind, each), each
        assert not private_types(annotation_of(kind, each)), each


@pytest.mark.parametrize("name", public(takes_settings))
def test_every_setting_is_described(name):
    fields = {key: field for key, field in getattr(pw, name).model_fields.items() if not field.exclude}
    assert [key for key, field in fields.items() if not field.description and key != "type"] == []


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(pw, "Plant") and set(pw.__all__) < set(dir(pw))


def test_importing_loads_no_numerical_library():
    script = "import sys, plantwide; plantwide.InputError; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_users_script_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(Path(__file__).with_name("user_script.py")))
    assert names["result"].flowsheet is names["plant"]


def test_a_unit_class_shows_its_settings_with_units_and_defaults():
    pw.Reactor(model="asm1", volume=1)  # pydantic sets a signature of its own on first use
    settings = inspect.signature(pw.Reactor).parameters
    assert list(settings)[:2] == ["model", "volume"]
    assert settings["volume"].default is inspect.Parameter.empty
    assert str(settings["kla"]).replace("typing.", "") == "kla: Annotated[float | str, '1/d'] = 0.0"
    assert "kla: [1/d] oxygen transfer coefficient. Default: 0.0." in pydoc.render_doc(pw.Reactor)


def test_editors_see_the_settings_that_the_classes_have():
    assert STUB.read_text(encoding="utf-8") == stub(), "run python tests/public/stub.py"
