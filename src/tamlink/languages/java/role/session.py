"""A role's class, ready for its template."""

from collections.abc import Iterator

from tamlink.languages.authoring import Blueprint
from tamlink.languages.java.role.body import Body
from tamlink.languages.java.role.names import SessionNames
from tamlink.languages.java.spec.syntax import VeriFastPrinter, call
from tamlink.languages.names import comment
from tamlink.model.show import show
from tamlink.program.steps import Getter, RoleCode, RuleCode, Slot


class Session:
    def __init__(self, blueprint: Blueprint, code: RoleCode) -> None:
        self._library, self.code = blueprint.library, code
        self.names = names = SessionNames(blueprint, code)
        self.role = comment(code.role)
        self.predicate = f"P_{names.globals.role(code.role)}"
        scope = names.scope()
        members = (*names.fields.values(), *names.flags.values(), *names.ghosts.values())
        self._bound = {member: scope.fresh(f"{member}_") for member in members}
        """What the invariant calls the value of each field."""
        values = {ghost: self._bound[name] for ghost, name in names.ghosts.items()}
        self._inside = VeriFastPrinter(names.globals, scope).naming(values)
        self._outside = self._inside.naming(names.ghosts)

    def title(self, slot: Slot) -> str:
        return comment(", ".join(map(show, slot.facts)))

    def invariant(self) -> Iterator[str]:
        """Yield the conjuncts of the invariant."""
        names, bound = self.names, self._bound
        yield "session.env |-> _"
        yield from (f"session.{member} |-> ?{value}" for member, value in bound.items())
        yield "token(?tami_p)"
        yield f"{self.predicate}(tami_p, {bound[names.ghosts[self.code.rid]]}, ?tami_s)"
        for slot in (self.code.parameters, *self.code.slots):
            held = []
            for field in slot.fields:
                value = f"{names.content}({bound[names.fields[field]]})"
                held.append(f"{value} == gamma({self._inside.term(field.term)})")
            if not slot.name:
                yield from held
                continue
            flag, every = bound[names.flags[slot.name]], " &&\n        ".join(held)
            for fact in map(self._inside.fact, slot.facts):
                yield f"{names.when}({flag},\n        msetIn({fact}, tami_s)) == true"
            if held:
                yield f"{names.when}({flag},\n        {every}) == true"

    def start(self) -> str:
        return Body(self._library, self.names, self.code.start).text(2)

    def body(self, rule: RuleCode) -> Body:
        return Body(self._library, self.names, rule.body, rule.packets, rule.step)

    def source(self, rule: RuleCode) -> list[str]:
        return [comment(line) for line in rule.source.split("\n")]

    def reached(self, getter: Getter) -> str:
        """Return the postcondition that ties the result to its term."""
        fact = getter.slot.facts[0]
        args = ["?tami_t" if at == getter.argument else "_" for at in range(len(fact.args))]
        witness = call(f"Reached_{self.names.globals.fact(fact.name)}", args)
        return f"{witness} &*& {self.names.content}(result) == gamma(tami_t)"

    def reach(self, getter: Getter) -> str:
        fact = getter.slot.facts[0]
        lemma = f"reach_{self.names.globals.fact(fact.name)}"
        return call(lemma, map(self._outside.term, fact.args[1:]))
