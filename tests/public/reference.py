"""The reference in docs/reference/python.md, from signatures and docstrings."""

import inspect
import re

from public.members import annotation_of, described, entries, is_error, parameters, public, sections, takes_settings

import plantwide as pw

_FIRST = ("Flowsheet", "Result", "Run")
# How these print differs between releases of Python and of the libraries.
_PLAIN = {
    r"(ndarray|NDArray)\[([^][]|\[[^][]*\])*\]": "ndarray",
    r"MultiDiGraph\[str\]": "MultiDiGraph",
    r"Optional\[(.*)\]": r"\1 | None",
    r"ClassVar\[(.*)\]": r"\1",
}


def type_text(annotation):
    is_class = inspect.isclass(annotation) and not hasattr(annotation, "__args__")
    text = annotation.__name__ if is_class else str(annotation)
    text = re.sub(r"(\w+\.)+(?=\w)", "", text).replace("'", '"')
    for pattern, plain in _PLAIN.items():
        text = re.sub(pattern, plain, text)
    return text


def call(name, function):
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters(function)])
    gives = inspect.signature(function).return_annotation
    return f"`{name}{bare}`".replace("'", '"') + ("" if gives is None else f" → `{type_text(gives)}`")


def _example(parts):
    mark = "<!-- not run: tests/public/test_docstrings.py runs it -->"
    return f"{mark}\n```pycon\n{parts['Examples']}\n```" if "Examples" in parts else ""


def _usage(parts):
    """What a call takes, gives and raises, as a list."""
    lines = [f"- `{name}`: {words}" for name, words in entries(parts.get("Args", "")).items()]
    if "Returns" in parts:
        lines.append(f"- Returns: {' '.join(parts['Returns'].split())}")
    lines += [f"- Raises `{name}`: {words}" for name, words in entries(parts.get("Raises", "")).items()]
    return "\n".join(lines)


def _entry(heading, name, function):
    parts = sections(inspect.getdoc(function))
    return "\n\n".join(filter(None, [heading, call(name, function), parts[""], _usage(parts), _example(parts)]))


def _table(heading, rows):
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _method(name, kind, method):
    """One that several classes inherit is given in full under the first of them."""
    function = getattr(kind, method)
    first = next((each for each in _FIRST if getattr(getattr(pw, each), method, None) is function), name)
    if first != name:
        return f"{call(method, function)} is as in [{first}](#{first.lower()})."
    return _entry(f"#### {name}.{method}", method, function)


def _class(name, kind):
    text, attributes, methods = described(kind)
    rows = [(f"`{each}`", f"`{type_text(annotation_of(kind, each))}`", words) for each, words in attributes.items()]
    own = sections(kind.__doc__)
    parts = [
        f"### {name}",
        call(name, kind) if kind is pw.Flowsheet else "",
        text,
        _usage(own),
        _table(("Attribute", "Type", "Meaning"), rows) if rows else "",
        _example(own),
        *(_method(name, kind, each) for each in methods),
    ]
    return "\n\n".join(filter(None, parts))


def _unit(name, kind):
    written = kind.model_fields["type"].default
    return f"`{name}`", f"[`{written}`](unit-types.md#{written})"


def _error(name, kind):
    text, attributes, _ = described(kind)
    text += "".join(f" `{each}`: {words}" for each, words in attributes.items() if kind is pw.InputError)
    bases = ", ".join(f"`{each.__name__}`" for each in kind.__bases__)
    return f"`{name}`", bases, str(kind.exit_status), " ".join(text.split())


def python_reference():
    classes = public(lambda found: inspect.isclass(found) and not is_error(found) and not takes_settings(found))
    first = {name: classes.pop(name) for name in _FIRST}
    units = public(lambda found: takes_settings(found) and found is not pw.Analysis)
    return "\n\n".join(
        [
            "## Functions",
            *(_entry(f"### {name}", name, function) for name, function in public(inspect.isfunction).items()),
            "## Unit classes",
            _table(("Class", "Type in a file"), [_unit(*each) for each in units.items()]),
            "## Errors",
            _table(("Error", "Is a", "Exit status", "Meaning"), [_error(*each) for each in public(is_error).items()]),
            "## Classes",
            *(_class(*each) for each in (first | classes).items()),
        ]
    )
