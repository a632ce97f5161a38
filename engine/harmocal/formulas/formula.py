"""Reading a formula's text, and refusing everything in it that is not arithmetic."""

from __future__ import annotations

import ast
import keyword
import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from harmocal.errors import InputError, suggest
from harmocal.formulas.evaluator import UNIT_CALL, evaluate, evaluate_quantity
from harmocal.formulas.verdicts import OF_VERDICTS
from harmocal.formulas.vocabulary import CONSTANTS, FUNCTIONS
from harmocal.pending import Pending
from harmocal.uncertainty.quantity import Quantity

MOST_CHARACTERS = 4000
MOST_DEPTH = 150
_MOST_QUOTED = 60
"""The characters of a formula that a message repeats."""
_TYPOGRAPHIC_SIGNS = str.maketrans("−–×·", "--**")
_ALLOWED = (
    *(ast.Expression, ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name, ast.Constant),
    *(ast.Attribute, ast.Subscript, ast.Slice, ast.List, ast.Load, ast.And, ast.Or, ast.Not, ast.UAdd, ast.USub),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.Mod, ast.FloorDiv),
    *(ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In, ast.NotIn),
)
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')
      | (?<![\w.])(?P<number>(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?+)\s*+
        (?:\[(?P<bracketed>[^\]"'\\]+)\] | (?P<percent>%)(?!\s*[\w(.]) | (?P<word>°[CFK]|%RH\b|[°‰℃′″]|[^\W\d]\w*))
      | (?P<caret>\^)""",
    re.VERBOSE,
)
"""Quoted text, which is left alone; a number with its unit, as in 5 [m/s], 5 % or 5 mV; or a caret."""


def is_formula(value: Any) -> bool:
    """Whether a value in a procedure is a formula, which starts with '='."""
    return isinstance(value, str) and value.startswith("=")


def normalise(name: str) -> str:
    """A name as Python's parser reads it, so that µ and μ are one letter."""
    return unicodedata.normalize("NFKC", name)


def check_name(name: str) -> str:
    """The name as formulas know it. One that they could not use is refused."""
    if not name.isidentifier() or keyword.iskeyword(name) or name.startswith("_") or name in CONSTANTS:
        raise InputError(
            f"'{name}' cannot be used as a name in formulas.",
            "Use letters, digits and _, starting with a letter, and no reserved word such as 'in' or 'pi'.",
        )
    return normalise(name)


@dataclass(frozen=True)
class Formula:
    """A formula that holds nothing but arithmetic.

    >>> Formula.parse("2 * step + 5 mV").names
    frozenset({'step'})
    """

    text: str
    tree: ast.Expression
    unit_words: frozenset[str]
    """Words that follow a number and were read as its unit."""

    @classmethod
    def parse(cls, text: str) -> Formula:
        """From text with or without its leading '='."""
        source = " ".join(text.removeprefix("=").split()).translate(_TYPOGRAPHIC_SIGNS)
        if len(source) > MOST_CHARACTERS:
            raise InputError(f"The formula is over {MOST_CHARACTERS} characters long.", "Split it into several lines.")
        if UNIT_CALL in source:
            raise _not_arithmetic(UNIT_CALL)
        python, unit_words = _units_as_calls(source)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                tree = ast.parse(python, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(
                f"'{source[:_MOST_QUOTED]}' cannot be read as a formula.",
                "Check its brackets and operators; write 2*x, not 2(x).",
            ) from None
        _require_arithmetic(tree)
        return cls(source, tree, unit_words)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names that it needs from its scope."""
        called = {node.func for node in ast.walk(self.tree) if isinstance(node, ast.Call)}
        used = {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name) and node not in called}
        return frozenset(used - CONSTANTS.keys())

    @cached_property
    def judged_names(self) -> frozenset[str]:
        """The names whose verdicts it asks for."""
        calls = (node for node in ast.walk(self.tree) if isinstance(node, ast.Call))
        asked = [each for call in calls if ast.unparse(call.func) in OF_VERDICTS for each in call.args]
        return frozenset(node.id for each in asked for node in ast.walk(each) if isinstance(node, ast.Name))

    @property
    def quoted_texts(self) -> set[str]:
        """Those that stand in it in quotes."""
        constants = (node.value for node in ast.walk(self.tree) if isinstance(node, ast.Constant))
        return {each for each in constants if isinstance(each, str)}

    def evaluate(self, scope: Mapping[str, Any]) -> Any:
        """Its value with these names. It is pending if it needs a pending one."""
        self._require_names(scope)
        return evaluate(self.tree.body, scope)

    def quantity(self, scope: Mapping[str, Any]) -> Quantity | Pending:
        """As `evaluate`, for a formula that must give numbers."""
        self._require_names(scope)
        return evaluate_quantity(self.tree.body, scope)

    def _require_names(self, scope: Mapping[str, Any]) -> None:
        require_known(self.names, scope)
        ambiguous = self.unit_words & scope.keys()
        if ambiguous:
            word = min(ambiguous)
            raise InputError(f"After a number, '{word}' could be the name or a unit.", f"Write 2*{word} or 2 [{word}].")


def require_known(names: Iterable[str], scope: Mapping[str, Any]) -> None:
    """Refuse the first name, alphabetically, that the scope lacks."""
    unknown = [name for name in names if name not in scope]
    if unknown:
        name = min(unknown)
        raise InputError(f"The name '{name}' is unknown.", suggest(name, scope))


def _units_as_calls(source: str) -> tuple[str, frozenset[str]]:
    """The formula as Python can parse it, and the bare words that were taken for units."""
    words = set()

    def rewrite(match: re.Match[str]) -> str:
        if match["caret"]:
            raise InputError("'^' is not a power in a formula.", "Write ** instead, as in x**2.")
        if match["text"] or keyword.iskeyword(match["word"] or ""):
            return match[0]
        if match["word"]:
            words.add(normalise(match["word"]))
        symbol = match["bracketed"] or match["percent"] or match["word"]
        return f"{UNIT_CALL}({match['number']}, '{symbol}')"

    python = _TOKEN.sub(rewrite, source)
    return python, frozenset(words)


def _not_arithmetic(part: str) -> InputError:
    return InputError(
        f"'{part[:_MOST_QUOTED]}' is not allowed in a formula.",
        "Use numbers, names, + - * / **, comparisons and the listed functions.",
    )


def _require_allowed(node: ast.AST) -> None:
    if isinstance(node, ast.Tuple):
        raise InputError("The formula holds a comma outside a list or a call.", "Use a decimal point.")
    if isinstance(node, ast.keyword):
        raise _not_arithmetic("a named argument")
    if not isinstance(node, _ALLOWED):
        raise _not_arithmetic(type(node).__name__)
    if isinstance(node, ast.Constant) and not isinstance(node.value, int | float | str | None):
        raise _not_arithmetic(repr(node.value))
    if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
        raise _not_arithmetic(node.attr)
    if isinstance(node, ast.Call):
        if not isinstance(node.func, ast.Name):
            raise _not_arithmetic("calling a method")
        if node.func.id not in FUNCTIONS and node.func.id != UNIT_CALL:
            raise InputError(f"'{node.func.id}' is not a function.", suggest(node.func.id, FUNCTIONS))


def _require_arithmetic(tree: ast.Expression) -> None:
    stack: list[tuple[ast.AST, int]] = [(tree, 0)]
    while stack:
        node, depth = stack.pop()
        if depth > MOST_DEPTH:
            raise InputError("The formula is nested too deeply.", "Split it into several lines.")
        _require_allowed(node)
        stack += [(child, depth + 1) for child in ast.iter_child_nodes(node)]
