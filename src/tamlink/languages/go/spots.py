"""Where in a function a false assertion shows that a protocol step can be passed."""

from collections.abc import Iterator
from dataclasses import dataclass

from tamlink.languages.go.lexer import GoToken, Tokens, calls, names, outermost, split, texts
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.reach import Reach
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.statements import COMPOUND, blocks_of, leaves, statements_of

_BEFORE_STATEMENT = ("invariant", "decreases", "requires", "preserves", "ensures", "#backend")


@dataclass(frozen=True)
class Spot:
    """Where an assertion goes, and the line of the step that it follows."""

    offset: int
    origin: int
    without: GoToken | None = None
    """A `return` to leave out, so that something can follow the call that it returns."""
    rule: str = ""


@dataclass(frozen=True)
class _Calls:
    """Tells the calls of one function apart."""

    steps: set[str]
    reach: Reach | None
    """None if the entry point cannot reach the function."""
    source: GoSource

    def step(self, tokens: Tokens) -> tuple[GoToken, str] | None:
        """Return a call of a step among the tokens, with the rule that it takes, if any."""
        found = [callee for callee in calls(tokens) if callee.text in self.steps]
        for callee in found:
            if self.reach and (rule := self.reach.rule(self.source, tokens, callee)):
                return callee, rule
        return (found[0], "") if found else None

    def helper(self, tokens: Tokens) -> GoToken | None:
        """Return a call among the tokens of a verified function that takes a rule."""
        for callee in calls(tokens):
            if self.reach and self.reach.leads_to_rule(self.source, tokens, callee):
                return callee
        return None


def spots(
    module: GoModule, sources: list[GoSource]
) -> Iterator[tuple[GoSource, Member, list[Spot]]]:
    """Yield each function of these sources that has a body and is not pure, with its spots."""
    steps, reach = _step_names(module), Reach(module)
    for source, member in module.members(sources):
        if member.keyword == "func" and member.body and "pure" not in member.modifiers:
            known = _Calls(steps, reach if reach.includes(member) else None, source)
            yield source, member, _in_function(member, known)


def _step_names(module: GoModule) -> set[str]:
    """Return the generated ghost calls, and the trusted functions that move the token."""
    return {
        member.name
        for source, member in module.members()
        if member.keyword == "func" and "pure" not in member.modifiers
        if module.is_generated(source)
        or (module.is_trusted(source) and any("token" in names(c) for c in member.clauses))
    }


def _in_function(member: Member, known: _Calls) -> list[Spot]:
    inside = (member.body or ())[1:-1]
    found = list(_in_block(inside, known))
    # A contradiction in a library's contract could prove any postcondition for the callers.
    statements = statements_of(inside)
    if member.is_compiled and statements and statements[-1][0].text == "return":
        last = statements[-1][0]
        if any(calls(inside)) and not any(spot.without == last for spot in found):
            found.append(Spot(last.start, last.line))
    return found


def _in_block(tokens: Tokens, known: _Calls) -> Iterator[Spot]:
    statements = statements_of(tokens)
    for statement, following in zip(statements, [*statements[1:], None], strict=False):
        blocks = blocks_of(statement)
        own = [t for i, t in enumerate(statement) if not any(a < i < b for a, b in blocks)]
        # A helper's own traps start from its precondition, and cannot tell that no call is live.
        if helper := known.helper(own):
            yield Spot(_start(tokens, statements, statement), helper.line)
        if found := known.step(own):
            (step, rule), first, last = found, statement[0], statement[-1]
            if first.text in COMPOUND and blocks and not leaves(statement):
                yield Spot(_first_branch(statement, blocks[0][0]), step.line, rule=rule)
            elif first.text == "return":
                if len(split(statement[1:], ",")) == 1 and last.text == ")":
                    yield Spot(last.start + 1, step.line, first, rule)
            else:
                # Behind the check for an error: the failing path is possible under any contract.
                if following and first.text != "if" and leaves(following):
                    last = following[-1]
                yield Spot(last.start + len(last.text), step.line, rule=rule)
        for start, end in blocks:
            inside = list(_in_block(statement[start + 1 : end], known))
            # An outline too is verified from its own precondition, whether it is reached or not.
            if inside and statement[0].text == "outline":
                yield Spot(_start(tokens, statements, statement), statement[0].line)
            yield from inside


def _start(tokens: Tokens, statements: list[Tokens], statement: Tokens) -> int:
    """Return the offset before a statement, its `ghost`, and its invariants or its contract."""
    position = statements.index(statement)
    while position and statements[position - 1][0].text in _BEFORE_STATEMENT:
        position -= 1
    index = tokens.index(statements[position][0])
    while index and tokens[index - 1].text == "ghost":
        index -= 1
    # `break L` needs the label on its statement.
    while statement[0].text in ("for", "switch", "select") and _ends_in_label(tokens[:index]):
        index -= 2
    return tokens[index].start


def _ends_in_label(tokens: Tokens) -> bool:
    match texts(tokens[-3:]):
        case [name, ":"] | [";" | ":", name, ":"]:
            return name != "default"
    return False


def _first_branch(statement: Tokens, opening: int) -> int:
    """Return the offset at which the statements of a block, or of its first case, begin."""
    inside = statement[opening + 1 :]
    if statement[0].text in ("switch", "select", "match"):
        colons = (token for _, token in outermost(inside) if token.text == ":")
        return next(colons, statement[-1]).start + 1
    return statement[opening].start + 1
