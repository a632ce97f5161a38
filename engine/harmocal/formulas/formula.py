"""Reading a formula's text, and refusing everything in it that is not arithmetic."""

from __future__ import annotations

import ast
import keyword
import re
import unicodedata
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from harmocal.errors import InputError, suggest
from harmocal.formulas.evaluator import UNIT_CALL, evaluate
from harmocal.formulas.vocabulary import CONSTANTS, FUNCTIONS

MOST_CHARACTERS = 4000
MOST_DEPTH = 150
_ALLOWED = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name, ast.Constant),
    *(ast.Attribute, ast.Subscript, ast.Slice, ast.List, ast.Load, ast.And, ast.Or, ast.Not, ast.UAdd, ast.USub),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.Mod, ast.FloorDiv),
    *(ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In, ast.NotIn),
)
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')
      | (?<![\w.])(?P<number>(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*+
        (?:\[(?P<bracketed>[^\]"'\\]+)\] | (?P<percent>%)(?!\s*[\w(.]) | (?P<word>°C|°|[^\W\d]\w*))
      | (?P<caret>\^)""",
    re.VERBOSE,
)


def is_formula(value: Any) -> bool:
    return isinstance(value, str) and value.startswith("=")


def normalise(name: str) -> str:
    """A name as Python's parser reads it, so that µ and μ are one letter."""
    return unicodedata.normalize("NFKC", name)


def check_name(name: str) -> str:
    if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_") or name in CONSTANTS:
        raise InputError(
            f"'{name}' cannot be used as a name in formulas.",
            "Use letters, digits and _, starting with a letter, and no reserved word such as 'in' or 'pi'.",
        )
    return normalise(name)


@dataclass(frozen=True)
class Formula:
    text: str
    tree: ast.Expression
    unit_words: frozenset[str]
    """Words that follow a number and were read as its unit."""

    @classmethod
    def parse(cls, text: str) -> Formula:
        source = " ".join(text.removeprefix("=").split()).translate(str.maketrans("−–×·", "--**"))
        if len(source) > MOST_CHARACTERS:
            raise InputError(f"The formula is over {MOST_CHARACTERS} characters long.", "Split it into several lines.")
        words = set()

        def rewrite(match: re.Match[str]) -> str:
            if match["caret"]:
                raise InputError("'^' is not a power in a formula.", "Write ** instead, as in x**2.")
            if match["text"] or keyword.iskeyword(match["word"] or ""):
                return match[0]
            if match["word"]:
                words.add(normalise(match["word"]))
            return f"{UNIT_CALL}({match['number']}, '{match['bracketed'] or match['percent'] or match['word']}')"

        if UNIT_CALL in source:
            raise _not_arithmetic(UNIT_CALL)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(_TOKEN.sub(rewrite, source), mode="eval")
        except InputError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"'{source[:60]}' cannot be read as a formula.",
                "Check its brackets and operators; write 2*x, not 2(x).",
            ) from None
        _allow(tree)
        return cls(source, tree, frozenset(words))

    @property
    def names(self) -> set[str]:
        called = {id(node.func) for node in ast.walk(self.tree) if isinstance(node, ast.Call)}
        used = {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name) and id(node) not in called}
        return used - CONSTANTS.keys()

    def evaluate(self, scope: Mapping[str, Any]) -> Any:
        for name in sorted(self.names - scope.keys()):
            raise InputError(f"The name '{name}' is unknown.", suggest(name, scope))
        for word in sorted(self.unit_words & scope.keys()):
            raise InputError(f"After a number, '{word}' could be the name or a unit.", f"Write 2*{word} or 2 [{word}].")
        return evaluate(self.tree.body, scope)


def _not_arithmetic(part: str) -> InputError:
    return InputError(
        f"'{part[:60]}' is not allowed in a formula.",
        "Use numbers, names, + - * / **, comparisons and the listed functions.",
    )


def _allow(tree: ast.Expression) -> None:
    pending: list[tuple[ast.AST, ast.AST, int]] = [(tree, tree, 0)]
    while pending:
        node, parent, depth = pending.pop()
        if depth > MOST_DEPTH:
            raise InputError("The formula is nested too deeply.", "Split it into several lines.")
        if isinstance(node, ast.Tuple):
            raise InputError("The formula holds a comma outside a list or a call.", "Use a decimal point.")
        if not isinstance(node, _ALLOWED):
            raise _not_arithmetic(type(node).__name__ if isinstance(node, ast.expr) else _kind(node, parent))
        if isinstance(node, ast.Constant) and not isinstance(node.value, int | float | str | None):
            raise _not_arithmetic(repr(node.value))
        if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
            raise _not_arithmetic(node.attr)
        if isinstance(node, ast.Call):
            if not isinstance(node.func, ast.Name):
                raise _not_arithmetic("calling a method")
            if node.func.id not in FUNCTIONS and node.func.id != UNIT_CALL:
                raise InputError(f"'{node.func.id}' is not a function.", suggest(node.func.id, FUNCTIONS))
        pending += [(child, node, depth + 1) for child in ast.iter_child_nodes(node)]


def _kind(node: ast.AST, parent: ast.AST) -> str:
    return "a named argument" if isinstance(parent, ast.Call) else type(node).__name__
