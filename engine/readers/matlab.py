"""The little of MATLAB that case files use: matrices, and arithmetic on their columns.

Nothing is run. An expression is parsed, and only numbers, known names and five functions count.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from engine.arrays import Floats

_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan}
_LONGEST_EXPRESSION = 400
_TOKEN = re.compile(
    r"%\{[ \t]*$(?s:.*?)(?:%\}[ \t]*$|\Z)"  # a block comment
    r"|(?<![\w\])])'[^'\n]*'|[%#][^\n]*|\.\.\.[^\n]*\n|[\[\](){};\n]",
    re.M,
)
NOT_UNDERSTOOD = (
    ValueError,
    SyntaxError,
    KeyError,
    IndexError,
    TypeError,
    OverflowError,
    RecursionError,
)


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its first line, and without comments."""
    parts: list[str] = []
    depth, done, line, first_line = 0, 0, 1, 1
    text = text.replace("\r\n", "\n").replace("\r", "\n") + "\n"
    for token in _TOKEN.finditer(text):
        parts.append(text[done : token.start()])
        mark, done = token[0], token.end()
        line += mark.count("\n")
        depth += (mark in "[({") - (mark in "])}")
        if mark in (";", "\n") and depth <= 0:
            if statement := "".join(parts).strip():
                yield first_line, statement
            parts, first_line = [], line
        else:
            parts.append(" " if mark[0] in "%#." else mark)
    if rest := "".join(parts).strip():
        yield first_line, rest


def matrix(body: str, names: Mapping[str, Any]) -> Floats:
    def number(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return float(value(cell, names))

    rows = [
        [number(cell) for cell in row.replace(",", " ").split()] for row in re.split(r"[;\n]", body)
    ]
    return np.array([row for row in rows if row], float, ndmin=2)


def _parsed(text: str) -> ast.expr:
    if len(text) > _LONGEST_EXPRESSION:
        raise ValueError(text)
    text = re.sub(
        r"\[([^\]]*)\]", lambda found: f"[{','.join(found[1].replace(',', ' ').split())}]", text
    )
    text = re.sub(r"\.(?=[*/^])", "", text).replace("^", "**").replace(":", "...")
    return ast.parse(" ".join(text.split()), mode="eval").body


def value(text: str, names: Mapping[str, Any]) -> Any:
    with np.errstate(all="ignore"):
        return _value(_parsed(text), {**_CONSTANTS, **names})


def assign(target: str, given: Any, names: dict[str, Any]) -> None:
    node = _parsed(target)
    if isinstance(node, ast.Call):
        table = names[ast.unparse(node.func)]
        table[_cells(node, table, names)] = given
    else:
        names[ast.unparse(node)] = given


def _cells(node: ast.Call, table: Floats, names: Mapping[str, Any]) -> Any:
    axes = []
    for argument, size in zip(node.args, np.shape(table), strict=True):
        is_all = isinstance(argument, ast.Constant) and argument.value is ...
        axes.append(
            np.arange(size)
            if is_all
            else np.array([int(n) - 1 for n in np.ravel(_value(argument, names))])
        )
        if (axes[-1] < 0).any():
            raise IndexError(argument)
    return np.ix_(*axes)


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name() | ast.Attribute():
            return names[ast.unparse(node)]
        case ast.List(elts=items):
            return np.array([_value(item, names) for item in items])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, names) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=operator, right=right):
            return _OPERATORS[type(operator)](_value(left, names), _value(right, names))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_value(argument, names))
        case ast.Call(func=function):
            table = names[ast.unparse(function)]
            cells = table[_cells(node, table, names)]
            return cells.item() if cells.size == 1 else cells
    raise ValueError(node)
