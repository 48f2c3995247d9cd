"""All the edits that bring a theory into the format, and what is still in the way after them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from tamlink.adapt.beginnings import Beginning, beginnings
from tamlink.adapt.casting import Cast, cast
from tamlink.adapt.decisions import Decisions, matching
from tamlink.adapt.draft import Change, Draft, renamed
from tamlink.adapt.environment import is_reveal
from tamlink.adapt.keys import KeyFacts
from tamlink.adapt.names import Namespace
from tamlink.adapt.threader import Threader
from tamlink.adapt.threads import RoleShape, RoleShapes
from tamlink.adapt.traffic import Traffic, named
from tamlink.errors import InputError
from tamlink.iospec.algebra import Algebra
from tamlink.iospec.check import check
from tamlink.iospec.options import Options
from tamlink.iospec.roles import partition
from tamlink.iospec.violation import Condition, Violation, listing
from tamlink.model.terms import Fact, Var
from tamlink.model.theory import Rule, Theory


@dataclass(frozen=True)
class Revision:
    theory: Theory
    """Its locations are the original's."""
    roles: Mapping[str, tuple[str, ...]]
    environment: Mapping[str, str]
    """The original's other rules, each with why it is the environment's."""
    drafts: tuple[Draft, ...] = ()
    changes: tuple[Change, ...] = ()
    problems: tuple[Violation, ...] = ()
    """Open choices, and violations that no edit of this kind mends."""
    widened: tuple[str, ...] = ()
    """The reveals that can now fire more often. Without any, the traces are the original's."""


def revise(theory: Theory, options: Options, choices: Decisions | None = None) -> Revision:
    """Return the edited theory. Raise InputError if an option names what the model lacks."""
    choices = choices or Decisions()
    if choices == Decisions() and not check(theory, options).violations:
        roles = partition(theory, replace(options, unimplemented=frozenset())).roles
        return Revision(theory, {r.name: tuple(rule.name for rule in r.rules) for r in roles}, {})
    if theory.foreign:
        found = check(theory, options).violations
        return Revision(theory, {}, {}, problems=_only(found, Condition.METHOD))
    return _Reviser(theory, options, choices).revision()


def _only(violations: tuple[Violation, ...], condition: Condition) -> tuple[Violation, ...]:
    return tuple(each for each in violations if each.condition is condition)


class _Reviser:
    def __init__(self, theory: Theory, options: Options, choices: Decisions) -> None:
        self._theory, self._options = theory, options
        self._traffic = Traffic(theory)
        self._cast: Cast = cast(theory, self._traffic, choices, options.unimplemented)
        self._drafts = {rule.name: Draft(rule) for rule in theory.rules}
        self._actions = {fact.name for rule in theory.rules for fact in rule.actions}
        self._facts = Namespace([*self._traffic.facts, *self._actions])
        self._rules = Namespace(self._drafts)
        self._beginnings = list(beginnings(self._traffic, self._cast, self._facts, self._rules))
        self._handed_out = [self._begin(each) for each in self._beginnings]
        self._written = partition(theory, Options())
        self._copied = set(matching(theory, choices.copied))
        equations = Algebra.of(theory).equations
        self._threads = RoleShapes(
            self._traffic, self._cast, self._written, self._copied, equations
        )
        self._open: list[Violation] = []
        self._widened: list[str] = []

    def revision(self) -> Revision:
        threads = [self._threads.of(role) for role in self._cast.roles]
        changes = [*self._handed_out, *self._edit(threads)]
        for beginning in self._beginnings:
            beginning.place(self._drafts)
        self._refuse_idle_copies()
        rules: list[Rule] = []
        for draft in self._drafts.values():
            rules += [*(rule for _, rule in draft.preceding), draft.result()]
        theory = replace(self._theory, rules=tuple(rules))
        problems = [*self._open, *self._never_started(threads), *self._remaining(theory)]
        return Revision(
            theory,
            {role: tuple(r.name for r in rules) for role, rules in self._cast.roles.items()},
            self._cast.environment,
            tuple(self._drafts.values()),
            tuple(sorted(changes, key=lambda change: change.at)),
            tuple(sorted(problems, key=lambda problem: problem.at)),
            tuple(dict.fromkeys(self._widened)),
        )

    def _begin(self, beginning: Beginning) -> Change:
        """Add the rule, which all further edits then take for one of the model's own."""
        change, new = beginning.hand_out(self._drafts), beginning.rule
        self._drafts[new.name] = Draft(new)
        rules = tuple(draft.result() for draft in self._drafts.values())
        self._traffic = Traffic(replace(self._theory, rules=rules))
        roles = {**self._cast.roles, beginning.role: (new, *self._cast.roles[beginning.role])}
        self._cast = replace(self._cast, roles=roles)
        return change

    def _edit(self, threads: list[RoleShape]) -> Iterator[Change]:
        private = {name for thread in threads for name in (thread.setup, *thread.states)}
        for name in self._traffic.facts:
            if name not in private:
                yield from self._separate(name)
        keys = KeyFacts(self._theory, self._traffic, self._drafts, self._facts)
        for thread in threads:
            yield from self._copy_revealed(thread)
            for rule in () if thread.aligned else thread.rules:
                for index, fact in enumerate(rule.premises):
                    if self._threads.is_look_up(fact):
                        yield from keys.unwrap(rule, index)
            if thread.entries:
                threader = Threader(self._theory, thread, self._drafts, self._written.owner)
                yield from threader.run(self._threads, self._rules)

    def _separate(self, name: str) -> Iterator[Change]:
        """Make a fact that is no role's state into an input, an output or the environment's."""
        first, new = self._traffic.facts[name], name
        if name in self._actions or name in self._written.owner:
            is_setup = name.startswith("Setup_")
            new = self._facts.new(re.sub("^Setup_", "Given_", name) if is_setup else f"{name}_fact")
            for rule in (*self._traffic.producers(name), *self._traffic.consumers(name)):
                self._drafts[rule.name].premises.edit([name], renamed(new))
                self._drafts[rule.name].conclusions.edit([name], renamed(new))
            reason = f"{name} is named like a role's own fact, but cannot serve as one"
            if name in self._actions:
                reason = f"{name} is both an action and a fact"
            yield Change(first.at, reason, f"the fact is now {new}")
        makers, takers = (
            [rule for rule in rules if rule.name not in self._cast.environment]
            for rules in (self._traffic.producers(name), self._traffic.consumers(name))
        )
        if makers and takers and name not in self._traffic.irregular:
            yield self._relay(name, new, makers, takers[0])

    def _relay(self, name: str, new: str, makers: list[Rule], taker: Rule) -> Change:
        first, output = self._traffic.facts[name], self._facts.new(f"{new}_out")
        for rule in makers:
            conclusions = self._drafts[rule.name].conclusions
            conclusions.edit([name], lambda fact: replace(fact, name=output, persistent=False))
        args = tuple(Var(f"x{number + 1}") for number in range(len(first.args)))
        before, after = Fact(output, args), Fact(new, args, first.persistent)
        relay = Rule(self._rules.new(f"Pass_{new}"), (before,), (), (after,), at=taker.at)
        comment = f"{new} passes from one thread to another through the environment."
        self._drafts[taker.name].preceding.append((comment, relay))
        reason = f"{name} passes from {makers[0].name} to {taker.name}, and is no thread's own"
        edit = f"roles now produce {output}, which the new rule {relay.name} turns into {new}"
        return Change(named(makers[0].conclusions, name)[0].at, reason, edit)

    def _copy_revealed(self, thread: RoleShape) -> Iterator[Change]:
        """Let each rule that reveals a state read a persistent copy, which is an output."""
        for state in thread.states:
            if not (readers := self._threads.readers(state)):
                continue
            copy = self._facts.new(f"Copy_of_{state}")

            def copied(fact: Fact, name: str = copy) -> Fact:
                return replace(fact, name=name, persistent=True)

            for rule in thread.rules:
                made = named(rule.conclusions, state)
                self._drafts[rule.name].conclusions.added += map(copied, made)
            for rule in readers:
                self._drafts[rule.name].premises.edit([state], copied)
                self._drafts[rule.name].conclusions.edit([state], lambda _: None)
                if not self._traffic.facts[state].persistent:
                    self._widen(rule, state, thread.role)
            who = listing(rule.name for rule in readers)
            reason = f"{state} is a state of role {thread.role}, but is revealed by {who}"
            yield Change(readers[0].at, reason, f"the role also outputs !{copy}, to be revealed")

    def _widen(self, rule: Rule, state: str, role: str) -> None:
        self._widened.append(rule.name)
        if rule.name not in self._copied:
            remedy = (
                f"`--copy-state {rule.name}` lets it read a lasting copy, which loses no attack, "
                "but adds some if a lemma relies on the state being erased; or "
                f"`--role {role}={rule.name}` makes it a step that the role's code may take"
            )
            message = f"rule {rule.name} reveals {state}, a state of role {role}"
            self._open.append(Violation(rule.name, rule.at, Condition.STATE, message, remedy))

    def _refuse_idle_copies(self) -> None:
        for name in sorted(self._copied.difference(self._widened)):
            rule = self._drafts[name].rule
            what = "no linear state fact of a role" if is_reveal(rule) else "nothing, or does more"
            cause = f"--copy-state names rule {name}, which reveals {what}"
            raise InputError(cause, rule.at, "leave the option out")

    def _never_started(self, threads: list[RoleShape]) -> Iterator[Violation]:
        for thread in threads:
            if not thread.entries:
                first = thread.rules[0]
                message = f"role {thread.role} never starts: each of its rules needs its state"
                remedy = "add the rule that begins it"
                yield Violation(first.name, first.at, Condition.SETUP, message, remedy)

    def _remaining(self, theory: Theory) -> Iterator[Violation]:
        """Yield the violations of the edited theory, each with the options that would settle it."""
        role_of = {rule.name: role for role, rules in self._cast.roles.items() for rule in rules}
        found = check(theory, self._options).violations
        for violation in _only(found, Condition.OPTIONS):
            raise InputError(violation.message, violation.at, violation.remedy)
        for violation in found:
            remedy = violation.remedy
            if not self._cast.roles and violation.condition is Condition.ROLES:
                message = "no rule looks like a step of a protocol's role"
                violation = replace(violation, message=message)
                remedy = "name each role's rules, as in `--role Client=Ask,Check`"
            elif violation.condition is Condition.RESTRICTION:
                remedy = re.sub(r"or acknowledge (\S+):", r"or pass `--acknowledge \1`:", remedy)
            elif violation.condition is Condition.TERMS and violation.rule in role_of:
                remedy += f"; or pass `--unimplemented {role_of[violation.rule]}`"
            yield replace(violation, remedy=remedy)
