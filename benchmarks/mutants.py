"""The mutants of a source file, by mutmut's operators, and how one is put into a running Python.

`mutmut run` itself leaves out properties, validators, constants and the defaults of fields, and collects the
tests again for each mutant. So only its operators are used.
"""

import gc
import importlib.util
import operator
import sys
from dataclasses import dataclass
from functools import cache
from importlib.abc import Loader
from itertools import takewhile
from pathlib import Path
from types import CodeType, FunctionType

import libcst as cst
from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators

CHANGES_OF_CASE = {"string.lower", "string.upper"}
"""These show nothing that the third operator for strings does not."""
MESSAGES = {"InputError", "RunError", "Sentence"}
"""What is passed to these is the wording of a refusal or a remark. It is not mutated."""


@dataclass(frozen=True, kw_only=True)
class Mutant:
    module: str
    path: Path
    scope: str
    """The function or the class that holds the change. It is empty at the top of the module."""
    in_a_body: bool
    """Whether the change acts when a function is called, and not when the module is imported."""
    source: str
    was: str
    becomes: str
    """The lines that differ, as one."""


def _equal_at_the_start(old, new):
    return len(list(takewhile(bool, map(operator.eq, old, new))))


def _changed_lines(before, after):
    old = [line.strip() for line in before.splitlines()]
    new = [line.strip() for line in after.splitlines()]
    start = _equal_at_the_start(old, new)
    end = _equal_at_the_start(reversed(old[start:]), reversed(new[start:]))
    return " ".join(old[start : len(old) - end]), " ".join(new[start : len(new) - end])


class _Mutator(cst.CSTVisitor):
    METADATA_DEPENDENCIES = (WhitespaceInclusivePositionProvider,)

    def __init__(self, module, path, tree):
        self.module = module
        self.path = path
        self.tree = tree
        self.lines = tree.code.splitlines(keepends=True)
        self.parents = []
        self.mutants = []

    def on_visit(self, node):
        self.parents.append(node)
        is_message = isinstance(node, cst.Call) and getattr(node.func, "value", None) in MESSAGES
        if is_message or isinstance(node, cst.Annotation | cst.Decorator):
            return False
        for kind, name, mutate in mutation_operators:
            if isinstance(node, kind) and name not in CHANGES_OF_CASE:
                self.mutants += [self._mutant(node, changed) for changed in mutate(node)]
        return True

    def on_leave(self, original_node):
        self.parents.pop()

    def _scope(self):
        """Its name, down to the outermost function, and whether the node is in that function's body."""
        names = []
        for parent, child in zip(self.parents, self.parents[1:], strict=False):
            if isinstance(parent, cst.ClassDef | cst.FunctionDef):
                names.append(parent.name.value)
            if isinstance(parent, cst.FunctionDef):
                return ".".join(names), child is parent.body
        return ".".join(names), False

    def _source_with(self, node, changed):
        if isinstance(node, cst.BaseCompoundStatement):  # its text depends on its indentation
            return self.tree.deep_replace(node, changed).code
        span = self.get_metadata(WhitespaceInclusivePositionProvider, node)
        before = "".join(self.lines[: span.start.line - 1]) + self.lines[span.start.line - 1][: span.start.column]
        after = "".join(self.lines[span.end.line - 1 :])[span.end.column :]
        return before + self.tree.code_for_node(changed) + after

    def _mutant(self, node, changed):
        source = self._source_with(node, changed)
        was, becomes = _changed_lines("".join(self.lines), source)
        scope, in_a_body = self._scope()
        return Mutant(
            module=self.module,
            path=self.path,
            scope=scope,
            in_a_body=in_a_body,
            source=source,
            was=was,
            becomes=becomes,
        )


def mutants_of(module):
    """Of the module with this name."""
    path = Path(importlib.util.find_spec(module).origin)
    wrapper = MetadataWrapper(cst.parse_module(path.read_text(encoding="utf-8")))
    mutator = _Mutator(module, path, wrapper.module)
    wrapper.visit(mutator)
    return mutator.mutants


@cache
def functions_of(path):
    """The living functions of a file that has been imported, by their qualified names."""
    functions = (each for each in gc.get_objects() if type(each) is FunctionType)
    return {each.__code__.co_qualname: each for each in functions if each.__code__.co_filename == str(path)}


def _codes(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def replace_function(mutant):
    """Give the living function the mutant's code, so that all who hold it call that."""
    compiled = compile(mutant.source, mutant.path, "exec")
    (code,) = [each for each in _codes(compiled) if each.co_qualname == mutant.scope]
    functions_of(mutant.path)[mutant.scope].__code__ = code


class _MutantImporter(Loader):
    def __init__(self, mutant):
        self.mutant = mutant

    def find_spec(self, name, path, target=None):
        if name != self.mutant.module:
            return None
        return importlib.util.spec_from_file_location(name, self.mutant.path, loader=self)

    def exec_module(self, module):
        exec(compile(self.mutant.source, self.mutant.path, "exec"), vars(module))


def _forget(name):
    del sys.modules[name]
    package, _, last = name.rpartition(".")
    if package in sys.modules:
        vars(sys.modules[package]).pop(last, None)


def replace_module(mutant, tests):
    """Let the next import give the mutant.

    What may hold the original is forgotten: harmocal's modules that were imported after it, and all in `tests`.
    Packages stay, since the modules that stay need them.
    """
    names = list(sys.modules)  # in the order in which their imports ended
    later = {name for name in names[names.index(mutant.module) :] if name.startswith("harmocal.")}
    for name in names:
        file = Path(vars(sys.modules[name]).get("__file__") or "")
        if (name in later and file.name != "__init__.py") or file.is_relative_to(tests):
            _forget(name)
    sys.meta_path.insert(0, _MutantImporter(mutant))
