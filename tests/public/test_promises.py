"""Nothing that was released may go or change, and nothing is released unawares. See docs/development/releasing.md."""

import pytest
from public.promises import FACTS, promised

import plantwide as pw


@pytest.mark.parametrize("name", FACTS)
def test_the_list_holds(name):
    old, new = promised(name), set(FACTS[name]())
    assert not old - new, "\n".join(["Users rely on these, so they must stay:", *sorted(old - new)])
    advice = f"These are new. If they are to be kept for good, run python tests/public/promises.py {name}"
    assert not new - old, "\n".join([advice, *sorted(new - old)])


def test_a_changed_default_is_noticed(monkeypatch):
    monkeypatch.setitem(pw.Flowsheet.simulate.__kwdefaults__, "every", "1 h")
    assert promised("python") - set(FACTS["python"]()) == {"Flowsheet.simulate: keyword every='15 min'"}
