"""The docstring under each field of a model.

Pydantic can read them itself, but does so as each class is defined: a fifth of every command's start-up.
"""

from __future__ import annotations

import ast
import inspect
import textwrap
from functools import cache
from itertools import zip_longest

from pydantic import BaseModel


def _text_of(statement: ast.stmt | None) -> str:
    match statement:
        case ast.Expr(ast.Constant(str(text))):
            return inspect.cleandoc(text)
    return ""


@cache
def _own_docstrings(model: type[BaseModel]) -> dict[str, str]:
    try:
        source = textwrap.dedent(inspect.getsource(model))
        definition = ast.parse(source).body[0]
    except (OSError, TypeError, SyntaxError):  # another package's class may come without its source
        return {}
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(statement.target): _text_of(following)
        for statement, following in zip_longest(definition.body, definition.body[1:])
        if isinstance(statement, ast.AnnAssign)
    }


def field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """By each field's key in a file, for those that have one. A field that is declared again loses its parent's."""
    by_name: dict[str, str] = {}
    for ancestor in reversed(model.__mro__):
        if issubclass(ancestor, BaseModel) and ancestor.model_fields:
            by_name |= _own_docstrings(ancestor)
    return {field.alias or name: by_name[name] for name, field in model.model_fields.items() if by_name.get(name)}
