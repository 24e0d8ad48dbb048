"""The LP format of CPLEX, with the habits of Gurobi, HiGHS, SCIP, PuLP and dimod."""

import math
import re
from collections.abc import Iterator
from typing import NoReturn

from ..._problems.programs.draft import Draft, quadratic_row
from .._common.text import line_error, quoted
from .numbers import as_bound

KEYWORDS = {
    "minimize": "minimi[sz]e|minimum|min",
    "maximize": "maximi[sz]e|maximum|max",
    "rows": r"subject +to|such +that|s\.t\.?|st\.?|lazy +constraints(?: +[123] *$)?",
    "cuts": "user +cuts",
    "unsupported": "general +constraints?|gencons|semi-continuous|semis?|sos|pwlobj|pwl|scenario",
    "bounds": "bounds?",
    "binaries": "binary|binaries|bin",
    "integers": "generals?|gen|integers?|int",
    "end": "end",
}
_HEADER = re.compile(
    rf"^([^\S\n]*+)(?:{'|'.join(f'(?P<{kind}>{words})' for kind, words in KEYWORDS.items())})"
    r"(?!\S)(?![^\S\n]*+[:<>=*^])",
    re.IGNORECASE | re.MULTILINE,
)
_KEYWORD = re.compile(rf"(?<![^\s+*-])(?:{'|'.join(KEYWORDS.values())})(?![^\s+*^<>=-])", re.I)
# Above the objective, solvers also pass over a title and over comments of several lines.
_PREAMBLE = re.compile(r"(?:\s++|\\\*[^\\]*+(?<=\*)(?=\\)|(?:\\|problem\b)[^\n]*+)*+", re.I)
_AT_MARGIN = re.compile(r"[^\S\n]*+\n\S")
_COMMENT = re.compile(r"\\[^\n]*")
_LP_SOLVE = re.compile(r"\s*+(?:/\*.*?\*/\s*+|//[^\n]*+\s*+)*+m(?:in|ax)\w*+\s*+:", re.I | re.S)
_INDICES = r"\[[^\s\[\]]{0,255}+\]|\([^\s()]{0,255}+\)"
# A label is sought at every token, so these limits bound the time for each.
_PLAIN = r"[^\s:\[(]{0,255}+"
# A label with its colon, a number, an operator, or a name, whose indices may hold operators.
_TOKEN = re.compile(
    rf"(?=[^\s:]){_PLAIN}(?:(?:{_INDICES}|[\[(]){_PLAIN}){{0,16}}+[^\S\n]*+:"
    r"|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
    r"|->|[<>]=?|=[<>=]?|[-+*^/\[\]:\n]"
    rf"|\S(?:{_INDICES}|[^-+*^<>=:\s\[\]])*+"
)
NO_NAME = "0123456789.-+*^/[]:<>=\n"
COMPARISONS = {"<": -1, "<=": -1, "=<": -1, "=": 0, "==": 0, ">": 1, ">=": 1, "=>": 1}
END = ""

Members = list[tuple[int, float]]


def looks_like_lp(text: str) -> bool:
    if not re.match(r"\s*+m(?:in|ax)", text := _without_preamble(text), re.IGNORECASE):
        return False
    kinds = {header.lastgroup for header in _HEADER.finditer(text)}
    # A list of places may begin with Max and go on with St Louis.
    has_rows = "rows" in kinds and re.search("[<>=]", text) is not None
    has_lists = "end" in kinds and bool(kinds & {"binaries", "integers"})
    return bool(kinds & {"minimize", "maximize"}) and (has_rows or has_lists)


def _without_preamble(text: str) -> str:
    """The lines keep their numbers, and the first header its indentation."""
    start = text.rfind("\n", 0, next(_PREAMBLE.finditer(text)).end()) + 1
    return "\n" * text.count("\n", 0, start) + text[start:]


def read_lp(name: str, text: str) -> Draft:
    if _LP_SOLVE.match(text):
        raise ValueError(f"{name}: this is lp_solve's LP format; save it as MPS or as CPLEX's LP")
    draft, lists = Draft(), []
    draft.has_range_slacks = True
    for section in _sections(name, _COMMENT.sub("", _without_preamble(text)), draft):
        match section.kind:
            case "minimize" | "maximize":
                section.read_objective()
            case "rows" | "cuts":
                section.read_rows()
            case "bounds":
                section.read_bounds()
            case "binaries" | "integers":
                lists.append(section)
            case _ if section.peek() != END:
                is_end = section.kind == "end"
                section.fail(
                    f"{quoted(section.peek())} stands after the end"
                    if is_end
                    else f"the section {section.title!r} is not supported"
                )
    used, binaries = len(draft.variables), []
    for section in lists:
        draft.integers.update(listed := section.read_names(used))
        binaries += listed if section.kind == "binaries" else []
    for at in binaries:
        draft.lower[at], draft.upper[at] = max(draft.lower[at], 0.0), min(draft.upper[at], 1.0)
    return draft


def _sections(name: str, text: str, draft: Draft) -> Iterator["_Section"]:
    candidates = list(_HEADER.finditer(text))
    first = candidates[0] if candidates else None
    if (
        first is None
        or first.lastgroup not in ("minimize", "maximize")
        or text[: first.start()].strip()
    ):
        line = text.count("\n", 0, len(text) - len(text.lstrip())) + 1
        raise line_error(name, line, "an LP file must begin with Minimize or Maximize")
    headers = _headers(text, candidates)
    line = text.count("\n", 0, first.start()) + 1
    for header, end in zip(headers, [*(each.start() for each in headers[1:]), None], strict=True):
        body = text[header.end() : end]
        # Cuts are hints that solvers are free to drop, so they are only checked.
        section = _Section(name, line, header, body, Draft() if header["cuts"] else draft)
        if header is not first and section.kind in ("minimize", "maximize"):
            section.fail("there is a second objective")
        yield section
        line += body.count("\n")


def _headers(text: str, candidates: list[re.Match[str]]) -> list[re.Match[str]]:
    """Leaves out the keywords that are in truth the names of variables."""
    headers, uses = candidates[:1], dict[str, list[int]]()
    margin = len(headers[0][1])
    for word in candidates[1:]:
        # Writers indent all but the headers. Only PuLP's lists of names stand at the margin.
        is_indented = len(word[1]) > margin
        is_in_list = headers[-1].lastgroup in ("binaries", "integers")
        if is_indented or (is_in_list and _AT_MARGIN.match(text, word.end())):
            for use in () if uses else _KEYWORD.finditer(text):
                uses.setdefault(use[0], []).append(use.start())
            places = uses.get(word[0].strip(), [])
            is_used_above = any(headers[0].end() <= at < headers[-1].start() for at in places[:2])
            if len(places) > 1 if is_indented else is_used_above:
                continue
        headers.append(word)
    return headers


class _Section:
    """The tokens under one header, and the place among them."""

    def __init__(
        self, file: str, line: int, header: re.Match[str], body: str, draft: Draft
    ) -> None:
        self.kind, self.title = header.lastgroup, header[0].strip()
        self._file, self._line, self._draft = file, line, draft
        self._tokens, self._at = [*_TOKEN.findall(body), END], 0

    def fail(self, cause: str) -> NoReturn:
        while self._at > 0 and self._tokens[self._at] in (END, "\n"):
            self._at -= 1
        raise line_error(self._file, self._line + self._tokens[: self._at].count("\n"), cause)

    def peek(self) -> str:
        while (token := self._tokens[self._at]) == "\n":
            self._at += 1
        return token

    def _take(self, *wanted: str) -> bool:
        is_there = self.peek().lower() in wanted
        self._at += is_there
        return is_there

    def _expected(self, what: str) -> NoReturn:
        token, hint = self.peek(), ""
        if token.endswith(":") or self._tokens[self._at + bool(token)].endswith(":"):
            hint = "; only a constraint's label has a colon, and no name or header"
        elif token[:1] not in "-+*^/[]<>=":
            hint = "; a name may not hold a space or begin with a digit"
        self.fail(f"expected {what}, not {quoted(token) if token else 'the end'}{hint}")

    def _label(self) -> str | None:
        if len(token := self.peek()) < 2 or token[-1] != ":":
            return None
        self._at += 1
        return token[:-1].rstrip()

    def _variable(self) -> int | None:
        if (token := self.peek())[:1] in NO_NAME or token[-1] == ":":
            return None
        self._at += 1
        return self._draft.variable(token)

    def _sign(self) -> float | None:
        sign = None
        while (token := self.peek()) in ("+", "-"):
            sign = (sign or 1.0) * (1 if token == "+" else -1)
            self._at += 1
        return sign

    def _number(self) -> float | None:
        if not "0" <= (token := self.peek()).lstrip(".")[:1] <= "9" or token[-1] == ":":
            return None
        try:
            number = float(token)
        except ValueError:
            self._expected("a number")
        self._at += 1
        return number

    def _bound(self) -> float | None:
        """A signed number or infinity, or `None` without moving on."""
        start, sign = self._at, self._sign() or 1.0
        number = math.inf if self._take("inf", "infinity") else self._number()
        if number is None:
            self._at = start
            return None
        return as_bound(sign * number)

    def _comparison(self) -> int | None:
        direction = COMPARISONS.get(self.peek())
        self._at += direction is not None
        return direction

    def _leading_bound(self) -> tuple[int, float] | None:
        """The number and comparison before an expression, as if they stood after it."""
        start = self._at
        if (bound := self._bound()) is not None and (direction := self._comparison()) is not None:
            after = self._at
            # In "0 >= 3" the first number is the expression.
            if self._bound() is None or self._tokens[self._at] not in (END, "\n"):
                self._at = after
                return -direction, bound
        self._at = start
        return None

    def _trailing_bound(self) -> tuple[int, float] | None:
        if (direction := self._comparison()) is None:
            return None
        if (bound := self._bound()) is None:
            self._expected("a number (variables belong on the left)")
        return direction, bound

    def _expression(self, row: str | None) -> tuple[Members, float]:
        """The linear terms and the constant. Products are for the objective, which is no `row`."""
        members, constant, is_first = [], 0.0, True
        while (sign := self._sign()) is not None or is_first:
            is_first, number = False, self._number()
            factor = (sign or 1.0) * (1.0 if number is None else number)
            is_times = number is not None and self._take("*")
            if (variable := self._variable()) is not None:
                members.append((variable, factor))
            elif is_times:
                self._expected("a variable")
            elif self.peek() == "[":
                self._products(factor) if row is None else self.fail(quadratic_row(row))
            elif number is not None:
                constant += factor
            elif sign is not None:
                self._expected("a number or a variable")
        if self.peek() in ("*", "^"):
            self.fail("a product must stand in [ ] / 2" if row is None else quadratic_row(row))
        return members, constant

    def _products(self, factor: float) -> None:
        self._take("[")
        products: list[tuple[int, int, float]] = []
        while not self._take("]"):
            if (sign := self._sign()) is None and products:
                self._expected("+, - or ]")
            number, first = self._number(), self._variable()
            second = self._variable() if self._take("*") else None
            if second is None and self._take("^") and self._take("2", "2.0"):
                second = first
            if first is None or second is None:
                self._expected("a product such as 3 x * y or x ^ 2")
            products.append((first, second, (sign or 1.0) * (1.0 if number is None else number)))
        if not (self._take("/") and self._take("2", "2.0")):
            self._at -= 1
            self.fail(
                "solvers disagree on products that are not followed by / 2; "
                "write [ 2 x ^ 2 ] / 2 for the square of x"
            )
        self._draft.products += ((a, b, factor / 2 * weight) for a, b, weight in products)

    def read_objective(self) -> None:
        if self.peek().lower() == "multi":
            self.fail("several objectives are not supported")
        self._label()
        members, self._draft.offset = self._expression(None)
        if self.peek() != END:
            self._expected("+, - or the next section")
        self._draft.maximize = self.kind == "maximize"
        for variable, coefficient in members:
            self._draft.linear[variable] += coefficient

    def read_rows(self) -> None:
        while self.peek() != END:
            name = self._label() or f"c{len(self._draft.row_names) + 1}"
            leading = self._leading_bound()
            members, constant = self._expression(name)
            if (trailing := self._trailing_bound()) is None:
                if leading is not None:
                    # Nothing would tell where such a row ends.
                    self.fail(f"the constraint {name!r} must end on a comparison with a number")
                self._expected(f"+, - or a comparison in the constraint {name!r}")
            if (token := self._tokens[self._at]) in ("->", "<"):
                self.fail(f"the constraint {name!r} is an indicator, which is not supported")
            if token not in (END, "\n") and token[-1] != ":":
                self._expected(f"a new line after the constraint {name!r}")
            lower, upper = self._narrowed((-math.inf, math.inf), leading, trailing)
            self._draft.add_row(name, members, lower - constant, upper - constant)

    def read_bounds(self) -> None:
        draft = self._draft
        while self.peek() != END:
            leading = self._leading_bound()
            if (at := self._variable()) is None:
                self._expected("a variable")
            if leading is None and self._take("free"):
                draft.lower[at], draft.upper[at] = -math.inf, math.inf
                continue
            if (trailing := self._trailing_bound()) is None and leading is None:
                self._expected('a comparison or "free"')
            bounds = draft.lower[at], draft.upper[at]
            draft.lower[at], draft.upper[at] = self._narrowed(bounds, leading, trailing)

    def _narrowed(
        self, bounds: tuple[float, float], *sides: tuple[int, float] | None
    ) -> tuple[float, float]:
        given = [side for side in sides if side is not None]
        if len(given) == 2 and given[0][0] * given[1][0] != -1:
            self.fail("two comparisons must point the same way, as in 1 <= x <= 3")
        lower, upper = bounds
        for direction, bound in given:
            lower, upper = bound if direction >= 0 else lower, bound if direction <= 0 else upper
        return lower, upper

    def read_names(self, used: int) -> list[int]:
        """The variables numbered below `used` occur outside of the lists."""
        listed: dict[int, None] = {}
        while self.peek() != END:
            if (variable := self._variable()) is None:
                self._expected("a variable")
            if variable in listed or variable >= used:
                self._at -= 1
                cause = (
                    "twice; list it once, or give each variable a name of its own"
                    if variable in listed
                    else f"under {self.title} but used nowhere, like a misspelt name or header; "
                    "correct it, or give it a bound if it is meant"
                )
                self.fail(f"{quoted(self.peek())} is listed {cause}")
            listed[variable] = None
        return list(listed)
