"""Limits that keep the package one simple thing."""

import ast
import inspect
import re
from collections import Counter
from pathlib import Path

import pytest

import semitext

SOURCES = {path: path.read_text("utf-8") for path in Path(semitext.__file__).parent.rglob("*.py")}
NODES = [(path, node) for path, source in SOURCES.items() for node in ast.walk(ast.parse(source))]


def test_few_places_branch_on_multi_label():
    """Whatever depends on the kind of answer belongs in classify/decision.py."""
    branches = [
        f"{path.name}:{node.lineno}"
        for path, node in NODES
        if isinstance(node, ast.If | ast.IfExp)
        and re.search(r"multi_label|MultiLabel|AnyOf|OneOf|thresholds is", ast.unparse(node.test))
    ]
    assert len(branches) <= 20, branches


def test_few_types_are_any():
    assert sum(len(re.findall(r"\bAny\b", source)) for source in SOURCES.values()) <= 300


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in NODES if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


@pytest.mark.parametrize("name", semitext.__all__)
def test_the_source_of_a_public_name_is_found(name):
    assert re.search(rf"(class|def) {name}\b", inspect.getsource(getattr(semitext, name)))
