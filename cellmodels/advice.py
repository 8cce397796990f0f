"""Advice in the caller's language: `--set max_cells=4` in a shell, and `max_cells=4` in Python.

Every message is written once, with the command line's flags. It is translated where it reaches a
caller from Python: in an error's text, and in the notes and warnings of a plant or a result.
"""

import json
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from cellmodels.setting_text import parse_value

# A shell's word, without the punctuation of the sentence around it.
_QUOTED = r"""(?:'[^']*'|"[^"]*")+"""
_BARE = r"(?:[^\s]*[^\s.,;:)])?"
_PAIR = re.compile(rf"--(set|column) ({_QUOTED}|[\w.]+=(?:{_QUOTED}|{_BARE}))")
_NAMED = "method|relaxation|formulation|solver|format|threads|objectives|data"
_UNNAMED = "encoding|points|seed|out|start|checkpoint|log|keep|target"
# After one of these words, the sentence goes on and the flag has no value.
_NO_VALUE = "one|out|or|to"
_PIECE = re.compile(
    r"(?P<command>`[^`]*`)"
    rf"|(?P<pairs>{_PAIR.pattern}(?:(?: | and ){_PAIR.pattern})*)"
    rf"|--(?P<name>{_NAMED}) (?!(?:{_NO_VALUE})\b)(?P<value>[\w,:-]*\w)"
    rf"|--(?P<flag>{_NAMED}|{_UNNAMED}|set|day-first|month-first)(?![\w-])"
)
_WORDS = {
    "`cellmodels solvers`": "cm.solvers()",
    "set": "keywords",
    "day-first": "day_first=True",
    "month-first": "day_first=False",
}
_PLACEHOLDERS = ("NUMBER", "VALUE")

_commands_running = 0


@contextmanager
def on_the_command_line(running: bool = True) -> Iterator[None]:
    """While a command runs, advice keeps its flags, in every thread."""
    global _commands_running
    _commands_running += running
    try:
        yield
    finally:
        _commands_running -= running


def is_on_the_command_line() -> bool:
    return _commands_running > 0


def for_caller(message: str) -> str:
    return message if is_on_the_command_line() else in_python(message)


def all_for_caller(messages: Iterable[str]) -> list[str]:
    return list(map(for_caller, messages))


def in_python(message: str) -> str:
    """The message with keywords in place of flags. A whole command in backticks stays as it is."""
    return _PIECE.sub(_translate, message)


def _translate(piece: re.Match[str]) -> str:
    if piece["command"]:
        return _WORDS.get(piece["command"], piece["command"])
    if piece["pairs"]:
        return _keywords(_PAIR.findall(piece["pairs"]))
    if piece["name"]:
        return f"{piece['name']}={_literal(parse_value(piece['value']))}"
    return _WORDS.get(piece["flag"], f"{piece['flag']}=")


def _keywords(pairs: Iterable[tuple[str, str]]) -> str:
    """Flags that stand side by side are one piece of advice, and all columns go in one dict."""
    keywords: list[str] = []
    columns: dict[str, str] = {}
    for flag, pair in pairs:
        key, _, text = _unquoted(pair).partition("=")
        if flag == "column":
            columns[key] = _unquoted(text)
        elif text in _PLACEHOLDERS:
            keywords.append(f"{key}={text}")
        else:
            name, dot, entry = key.partition(".")
            value = parse_value(_unquoted(text))
            keywords.append(f"{name}={_literal({entry: value} if dot else value)}")
    return ", ".join(keywords + [f"columns={_literal(columns)}"] * bool(columns))


def _unquoted(word: str) -> str:
    return shlex.split(word)[0] if re.fullmatch(_QUOTED, word) else word


def _literal(value: object) -> str:
    """Python's spelling of a value, with the double quotes that the manual uses."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
