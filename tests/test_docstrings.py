"""The examples in the source's docstrings."""

import doctest
import importlib
from pathlib import Path

import pytest

import harmocal
import harmocal.extend

PACKAGE = Path(harmocal.__file__).parent


def modules_with_examples():
    for path in sorted(PACKAGE.rglob("*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


@pytest.mark.parametrize("module", list(modules_with_examples()))
def test_the_examples_run(module):
    found = doctest.testmod(importlib.import_module(module))
    assert found.attempted and not found.failed


@pytest.mark.parametrize("name", ["Quantity", "quantity", "uncertain", "bounded", "unit"])
def test_each_way_to_make_a_quantity_has_an_example(name):
    assert ">>> " in getattr(harmocal.extend, name).__doc__
