import doctest
import inspect
import warnings
from pathlib import Path

import networkx
import numpy as np
import pytest

import morsel

PUBLIC = [getattr(morsel, name) for name in morsel.__all__]
PUBLIC += [getattr(owner, name) for owner in PUBLIC if inspect.isclass(owner)
           for name in vars(owner) if name[0] != "_" and callable(getattr(owner, name))]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, run_pack):
    monkeypatch.chdir(tmp_path)
    Path("run.pack").symlink_to(run_pack)
    Path("roads.csv").write_text("from,to,flow\na,b,5\nb,c,4\nc,a,2\n")


def check(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


@pytest.mark.parametrize("thing", [morsel, *PUBLIC], ids=lambda thing: thing.__name__)
def test_every_docstring_has_an_example_that_runs(thing):
    names = {"morsel": morsel, "np": np, "networkx": networkx, "warnings": warnings}
    setup = doctest.script_from_examples(morsel.__doc__)
    exec(setup, names)
    check(thing.__doc__, names)


def test_the_manual():
    check((Path(__file__).parents[2] / "docs/python.md").read_text(), {})
