"""The syntax of SINDARIN, the language of WHIZARD's cards, and of its restrictions on diagrams."""

from __future__ import annotations

import codecs
import functools
import os
from dataclasses import dataclass
from typing import NoReturn

import lark

from .._errors import InputError

MAX_BYTES = 1 << 18  # the longest published cards have a twentieth of it
MAX_DEPTH = 60

# Numbers, truth values, strings and particles share one kind of expression here. Their types are
# checked when they are evaluated. As in SINDARIN, a sign binds more tightly than a power.
GRAMMAR = r"""
block: _statement*
_statement: assign | process | run | branch | command | unstable | analysis | scan | record
assign: [KIND] (NAME | LOGICAL | TEXT) "=" list ("=>" list)*
process: "process" NAME "=" list "=>" list [options]
run: RUN "(" list ")" [options]
branch: "if" expr "then" block ("elsif" expr "then" block)* ["else" block] "endif"
command: ACTION ["as" (NAME | STRING)] ["(" [list] ")"] [options]
       | LISTING list [options]
       | PRINTF atom ["(" list ")"] [options]
unstable: "unstable" (NAME | STRING) "(" [list] ")" [options]
analysis: BOOKING (NAME | STRING) ["(" list ")"] [options] ["=" _curve ("&" _curve)*]
_curve: NAME [options]
scan: SCAN
options: "{" block "}"
list: expr ("," expr)*

?expr: any_of | sequence
sequence: any_of (";" any_of)+
?any_of: all_of ("or" all_of)*
?all_of: test ("and" test)*
?test: comparison | "not" test -> negation | let
let: "let" [KIND] (NAME | LOGICAL | TEXT | SUBEVENT) "=" expr "in" any_of
?comparison: joined (COMPARE joined)*
?joined: sum ("&" sum)*
?sum: product ((PLUS | MINUS) product)*
?product: power ((TIMES | OVER) power)*
?power: signed (("^" | "**") signed)?
?signed: union | MINUS signed -> minus | PLUS signed -> plus | "incoming" union -> incoming
?union: atom (":" (atom | negative))*
negative: MINUS NUMBER
?atom: NUMBER [UNIT [("^" | "**") signed]] -> number
     | STRING -> string
     | (NAME | LOGICAL | TEXT | SUBEVENT) -> name
     | (NAME | KIND) "(" [list] ")" -> call
     | "(" list ")" -> group
     | "@" "(" [list] ")" -> density
     | "if" expr "then" expr ("elsif" expr "then" expr)* ["else" expr] "endif" -> choice
     | QUANTIFIER expr "[" list "]" -> quantified
     | OPERATION [("if" | "by" | "index") expr] "[" list "]" -> operation
     | "sprintf" (STRING | "(" STRING ")") ["(" list ")"] -> sprintf
     | options
     | record
record: RECORD (NAME | STRING) ["(" list ")"]

KIND.2: /(real|int|complex|logical|string|alias|subevt)\b/
RUN.2: /(integrate|simulate)\b/
ACTION.2: /(compile|compile_analysis|write_analysis|show|expect|exec|open_out|close_out)\b/
        | /(include|clear|read_slha|write_slha|quit|exit)\b/
LISTING.2: /(polarized|unpolarized|stable)\b/
PRINTF.2: /(printf|rescan)\b/
BOOKING.2: /(histogram|plot|observable|graph)\b/
RECORD.2: /record(_unweighted|_excess)?\b/
QUANTIFIER.2: /(all|any|no|eval)\b/
OPERATION.2: /(select|combine|collect|cluster|join|extract|sort|count)\b/
UNIT.2: /([TGMkm]?eV|m?rad|degree|[npfa]barn)\b|%/
SCAN.2: /scan\b[\s\S]*/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
LOGICAL: "?" NAME
TEXT: "$" NAME
SUBEVENT: "@" NAME
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
STRING: /"[^"]*"/
COMPARE: /<=|>=|==|<>|<|>/
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
%ignore /[ \t\f\r\n\xa0]+/
%ignore /[#!][^\n]*/
"""

RESTRICTION_GRAMMAR = r"""
restriction: (_rule ("&&" _rule)*)?
_rule: propagator | exclusion | "(" _rule ("&&" _rule)* ")"
propagator: legs [RELATION [NOT] flavours]
legs: LEG ("+" LEG)*
exclusion: NOT flavours
flavours: FLAVOUR (":" FLAVOUR)*
LEG: /[0-9]{1,2}/
RELATION: "~" | "=" | "#"
NOT: "!"
FLAVOUR: /[A-Za-z][A-Za-z0-9_]*[-+~]?/
%ignore /\s+/
"""


class ConversionError(InputError):
    """A WHIZARD card is faulty, or holds physics that a fourfold card cannot."""

    __module__ = "fourfold.whizard"


@dataclass(frozen=True)
class Place:
    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}: line {self.line}" if self.line else self.file

    def fail(self, reason: str) -> NoReturn:
        raise ConversionError(f"{self}: {reason}")


@dataclass(frozen=True)
class Node:
    """A rule of the grammar, or a word. An optional part that is absent is of the kind "absent"."""

    kind: str
    place: Place
    parts: tuple[Node, ...] = ()
    text: str = ""

    def __bool__(self) -> bool:
        return self.kind != "absent"

    def present(self) -> list[Node]:
        return [part for part in self.parts if part]


def quoted(text: str) -> str:
    """A user's text, made fit for a message."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:60])
    return f'"{shown}{"..." if len(text) > 60 else ""}"'


@functools.cache
def _parser(grammar: str, start: str) -> lark.Lark:
    return lark.Lark(grammar, start=start, parser="lalr", lexer="basic", propagate_positions=True)


def _node(
    item: lark.Tree[lark.Token] | lark.Token | None, place: Place, own: bool, depth: int
) -> Node:
    """`own` says whether the lines of the tree are those of the file."""
    if item is None:
        return Node("absent", place)
    if isinstance(item, lark.Token):
        return Node(item.type, Place(place.file, item.line or 0) if own else place, text=str(item))
    if own and not item.meta.empty:
        place = Place(place.file, item.meta.line)
    if depth > MAX_DEPTH:
        place.fail(f"this is nested more than {MAX_DEPTH} levels deep; write it more simply")
    parts = tuple(_node(child, place, own, depth + 1) for child in item.children)
    return Node(str(item.data), place, parts)


def parse(text: str, name: str) -> Node:
    if len(text) > MAX_BYTES:
        Place(name).fail(f"is longer than {MAX_BYTES} bytes, so it is hardly a WHIZARD card")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return _node(_parser(GRAMMAR, "block").parse(text), Place(name), True, 0)
    except lark.UnexpectedInput as fault:
        place = Place(name, max(fault.line, 1))
        if isinstance(fault, lark.UnexpectedToken) and fault.token.type == "$END":
            place.fail("the card ends within a statement; complete it, or close its bracket or if")
        rest = text[fault.pos_in_stream :].partition("\n")[0]
        place.fail(f"cannot read {quoted(rest)}; mend the statement, or put # before it")


def parse_restriction(text: str, place: Place) -> Node:
    try:
        return _node(_parser(RESTRICTION_GRAMMAR, "restriction").parse(text), place, False, 0)
    except lark.UnexpectedInput:
        place.fail(
            f"cannot carry over the restriction {quoted(text)}; write it with propagators and "
            'exclusions, as in "3+4~Z && !H"'
        )


def read(path: str) -> str:
    """Raises OSError if it cannot."""
    with open(path, "rb") as file:
        data = file.read(4 * MAX_BYTES)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def beside(path: str, file: str) -> str:
    """WHIZARD looks for a file in its working folder, which is most often the card's."""
    near = os.path.join(os.path.dirname(file), path)
    return path if os.path.isfile(path) and not os.path.isfile(near) else near
