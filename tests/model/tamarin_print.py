"""Compares a `Theory` with what `tamarin-prover --parse-only` prints.

Nothing here calls the product's parser or printer, or a misreading would be made twice. Tamarin
prints with `let` and predicates resolved and brackets round every operator but `^`, so reading
its print takes no precedence and no scope rule. Both sides become plain tuples, in which bound
variables are numbers, AC arguments are sorted, and a chain of `^` is flat, as in the print.
"""

import os
import re
import subprocess

from tamlink.model import builtins
from tamlink.model.terms import (
    App,
    Connective,
    Const,
    Equal,
    Happens,
    Not,
    Quantified,
    Relation,
    Truth,
    Var,
)

SIGILS = {"msg": "", "fresh": "~", "pub": "$", "nat": "%", "node": "#"}
AC = {"*": "mult", "⊕": "xor", "++": "union", "%+": "tplus"}
CONNECTIVES = {"∧": "and", "∨": "or", "⇒": "implies", "⇔": "iff"}
RELATIONS = {"=": "equal", "<": "before", "⊏": "subterm"}
# Tamarin prints these as `builtins:`, and every other builtin by its symbols.
SWITCHES = ("diffie-hellman", "bilinear-pairing", "xor", "multiset", "natural-numbers")
UNPRINTED = {f.name for name in SWITCHES for f in builtins.BUILTINS[name].functions} | {"diff"}
UNITS = {"diffie-hellman": ("one", "DH_neutral"), "xor": ("zero",)}
# A macro's body is printed in prefix form.
IN_MACROS = {"Mult": "mult", "Xor": "xor", "Union": "union", "NatPlus": "tplus"}
TOKEN = re.compile(r"[~%]?'[^']*'|--\[|\]->|-->|\+\+|%\+|[~$%#]?\w+(?:\.\d+)?|\S")


def tamarin(path, *flags):
    """Tamarin's output, or None if it refuses the file."""
    done = subprocess.run(
        ["tamarin-prover", *flags, path.name, "+RTS", "-N1", "-A32m", "-RTS"],
        cwd=path.parent,
        env={**os.environ, "LC_ALL": "C.UTF-8"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    return done.stdout if done.returncode == 0 else None


def apply(name, args, ac=()):
    if name in ac:
        args = [part for a in args for part in (a[2:] if a[:2] == ("app", name) else [a])]
    elif name == "exp":
        args = [part for a in args for part in (a[2:] if a[:2] == ("app", "exp") else [a])]
    return ("app", name, *(sorted(args, key=repr) if name in ac or name == "em" else args))


class Ours:
    """The product's values as tuples."""

    def __init__(self, theory):
        self.ac = builtins.ac_operators(theory.builtins)

    def term(self, term, bound=()):
        match term:
            case Var(name, sort, index):
                if term in bound:
                    return ("bound", len(bound) - 1 - bound[::-1].index(term))
                return ("var", SIGILS[sort] + name + (f".{index}" if index else ""))
            case Const(text, sort):
                return ("const", f"{'' if sort == 'pub' else SIGILS[sort]}'{text}'")
            case App(name, args):
                return apply(name, [self.term(a, bound) for a in args], self.ac)

    def fact(self, fact, bound=()):
        return (fact.persistent, fact.name, *(self.term(a, bound) for a in fact.args))

    def formula(self, formula, bound=()):
        match formula:
            case Truth(value):
                return (value,)
            case Happens(fact, time):
                return ("at", self.fact(fact, bound), self.term(time, bound))
            case Equal(left, right):
                return ("equal", self.term(left, bound), self.term(right, bound))
            case Relation("smaller", (left, right)):
                rest = apply("union", [self.term(left, bound), ("bound", len(bound))], self.ac)
                return ("∃", "", ("equal", self.term(right, bound), rest))
            case Relation(name, args):
                return (name, *(self.term(a, bound) for a in args))
            case Not(body):
                return ("not", self.formula(body, bound))
            case Connective(name, left, right):
                return (name, self.formula(left, bound), self.formula(right, bound))
            case Quantified(universal, variables, body):
                result = self.formula(body, bound + variables)
                for variable in reversed(variables):
                    result = ("∀" if universal else "∃", SIGILS[variable.sort], result)
                return result


class Theirs:
    """Tamarin's print as tuples. `scope` maps a variable's text to what it stands for."""

    def __init__(self, constants):
        self.constants, self.macros = constants, {}
        self.in_macro = False

    def start(self, text):
        self.tokens, self.at = [*TOKEN.findall(text), "", ""], 0
        return self

    def peek(self):
        return self.tokens[self.at]

    def next(self, expected=None):
        self.at += 1
        assert expected in (None, self.tokens[self.at - 1]), self.tokens[: self.at][-20:]
        return self.tokens[self.at - 1]

    def until(self, closing, item):
        items = []
        while self.peek() != closing:
            items.append(item())
            if self.peek() != closing:
                self.next(",")
        self.next()
        return items

    def term(self, scope):
        chain = [self.operand(scope)]
        while self.peek() == "^":
            self.next()
            chain.append(self.operand(scope))
        return apply("exp", chain) if chain[1:] else chain[0]

    def operand(self, scope):
        token = self.next()
        if token == "<":
            *items, result = self.until(">", lambda: self.term(scope))
            for item in reversed(items):
                result = ("app", "pair", item, result)
            return result
        if token == "(":
            items, operator = [self.term(scope)], self.peek()
            while self.peek() != ")":
                self.next(operator)
                items.append(self.term(scope))
            self.next()
            return apply(AC[operator], items, AC.values())
        if token.endswith("'"):
            return ("const", token)
        if self.peek() == "(":
            self.next()
            return self.call(token, self.until(")", lambda: self.term(scope)))
        if token == "%1":
            return ("app", "tone")
        if token in self.constants or (token in self.macros and not self.macros[token][0]):
            return self.call(token, [])
        return scope.get(token, ("var", token))

    def call(self, name, args):
        if name in IN_MACROS and self.in_macro:
            return apply(IN_MACROS[name], args, AC.values())
        if name not in self.macros:
            return apply(name, args)
        parameters, body = self.macros[name]
        inner = Theirs(self.constants).start(body)
        inner.macros, inner.in_macro = self.macros, True
        return inner.term(dict(zip(parameters, args, strict=True)))

    def fact(self, scope):
        persistent = self.peek() == "!" and bool(self.next())
        name = self.next()
        self.next("(")
        args = self.until(")", lambda: self.term(scope))
        if self.peek() == "[":
            self.next()
            self.until("]", self.next)
        return (persistent, name, *args)

    def rule(self):
        self.next("[")
        premises = self.until("]", lambda: self.fact({}))
        actions = [] if self.next() == "-->" else self.until("]->", lambda: self.fact({}))
        self.next("[")
        return premises, actions, self.until("]", lambda: self.fact({}))

    def after_bracket(self, start):
        depth = 0
        for index in range(start, len(self.tokens)):
            depth += (self.tokens[index] == "(") - (self.tokens[index] == ")")
            if not depth:
                return self.tokens[index + 1]

    def formula(self, scope, depth=0):
        token = self.peek()
        if token in ("⊤", "⊥"):
            return (self.next() == "⊤",)
        if token == "¬":
            self.next()
            return ("not", self.bracketed(scope, depth))
        if token in ("∀", "∃"):
            self.next()
            names = list(iter(self.next, "."))
            inner = {**scope, **{name: ("bound", depth + n) for n, name in enumerate(names)}}
            result = self.formula(inner, depth + len(names))
            for name in reversed(names):
                result = (token, name[0] if name[0] in "~$%#" else "", result)
            return result
        if token == "(" and self.after_bracket(self.at) in CONNECTIVES:
            left, name = self.bracketed(scope, depth), CONNECTIVES[self.next()]
            return (name, left, self.bracketed(scope, depth))
        applied = self.tokens[self.at + 1] == "("
        if token == "!" or (applied and self.after_bracket(self.at + 1) in ("@", "[")):
            fact, _ = self.fact(scope), self.next("@")
            return ("at", fact, self.term(scope))
        left = self.term(scope)
        if left[:2] == ("app", "last"):
            return left[1:]
        return (RELATIONS[self.next()], left, self.term(scope))

    def bracketed(self, scope, depth):
        self.next("(")
        return (self.formula(scope, depth), self.next(")"))[0]

    def embedded(self, action):
        """`∀ xs #NOW. (Restr(xs) @ #NOW) ⇒ (f)` and an action `Restr(ts)`: f with ts for xs."""
        while self.next() != ".":
            pass
        self.next("(")
        names = [variable[1] for variable in self.fact({})[2:]]
        for token in ("@", "#NOW", ")", "⇒"):
            self.next(token)
        return self.bracketed(dict(zip(names, action[2:], strict=True)), 0)


def numbered(equation):
    """With its variables numbered in order."""
    names = {}

    def visit(term):
        if term[0] == "var":
            return ("var", names.setdefault(term[1], len(names)))
        return (*term[:2], *map(visit, term[2:]))

    return tuple(map(visit, equation))


def summary_of_theory(theory):
    ours = Ours(theory)
    equations = builtins.equations(set(theory.builtins) - set(SWITCHES)) + theory.equations
    switches = set(theory.builtins) & set(SWITCHES)
    return {
        "name": theory.name,
        "builtins": switches | ({"diffie-hellman"} if "bilinear-pairing" in switches else set()),
        "functions": {
            (f.name, f.arity, f.private) for f in theory.functions if f.name not in UNPRINTED
        },
        "equations": {numbered((ours.term(e.left), ours.term(e.right))) for e in equations},
        "rules": {
            rule.name: (
                *([*map(ours.fact, s)] for s in (rule.premises, rule.actions, rule.conclusions)),
                [*map(ours.formula, rule.embedded)],
            )
            for rule in theory.rules
        },
        "restrictions": {(r.name, ours.formula(r.formula)) for r in theory.restrictions},
        "lemmas": {
            (
                lemma.name,
                lemma.formula
                and (lemma.exists_trace, assumed(lemma.attributes), ours.formula(lemma.formula)),
            )
            for lemma in theory.lemmas
        },
    }


def assumed(attributes):
    """The attributes that decide what a proof may lean on."""
    return frozenset(a for a in attributes if re.fullmatch(r"reuse|sources|hide_lemma=\w+", a))


def summary_of_print(text):
    text = re.sub(r"^\w+\{\*.*?\*\}$|^/\*$.*?^\*/$", "", text, flags=re.S | re.M)
    text = re.sub(r'^export:? .*?(?<!\\)"\s*$', "", text, flags=re.S | re.M)

    def blocks(head):
        return re.findall(rf"^{head}(.*(?:\n +.*)*)", text, flags=re.M)

    listed = re.findall(r"(\w+)/(\d+) *(\[.*?\])?", "".join(blocks("functions:")))
    typed = re.findall(r"^function: (\w+) \(([^)]*)\) : \w+ *(.*)", text, flags=re.M)
    listed += [(name, len(re.findall(r"\w+", types)), marks) for name, types, marks in typed]
    functions = {}  # The print gets `[destructor]` wrong, so that is left out.
    for name, arity, marks in sorted(listed, key=lambda entry: int(entry[1])):
        functions.setdefault(name, (name, int(arity), "private" in marks))
    switches = set(re.findall(r"[\w-]+", "".join(blocks("builtins:"))))
    constants = {name for name, arity, *_ in functions.values() if arity == 0}
    theirs = Theirs(constants.union(*(UNITS.get(name, ()) for name in switches)))
    for block in blocks("macros:"):
        for name, parameters, body in re.findall(r"(\w+)\( *([^()]*)\) *= (.*)", block):
            theirs.macros[name] = (re.findall(r"[^\s,]+", parameters), body)
            functions.pop(name, None)

    theirs.start(blocks(r"equations[^:]*:")[0])
    equations = theirs.until("", lambda: (theirs.term({}), theirs.next("="), theirs.term({}))[::2])

    restrictions = [
        re.match(r'(\w+).*?:\s*"(.*)"', block, flags=re.S).groups()
        for block in blocks("restriction ")
    ]
    rules = {}
    for block in blocks(r"rule \(modulo E\) "):
        name, body = re.match(r"(\w+).*?:\n(.*)", block, flags=re.S).groups()
        premises, actions, conclusions = theirs.start(body).rule()
        formulas = dict(restrictions)
        implied = [a for a in actions if a[1].startswith(f"Restr_{name}_") and a[1] in formulas]
        embedded = [theirs.start(formulas[action[1]]).embedded(action) for action in implied]
        restrictions = [r for r in restrictions if r[0] not in [action[1] for action in implied]]
        rules[name] = (premises, [a for a in actions if a not in implied], conclusions, embedded)

    lemmas = set()
    for block in blocks("(?:lemma|diffLemma) "):
        name, attributes, body = re.match(r"(\w+)\s*(\[.*?\])?\s*:(.*)", block, flags=re.S).groups()
        claim = None
        if found := re.match(r'\s*(all-traces|exists-trace)\s*"(.*)"', body, flags=re.S):
            marks = assumed(re.findall(r"[\w=]+", attributes or ""))
            claim = (found[1] == "exists-trace", marks, theirs.start(found[2]).formula({}))
        lemmas.add((name, claim))

    return {
        "name": re.match(r"theory (\w+)", text)[1],
        "builtins": switches,
        "functions": {f for f in functions.values() if f[0] not in UNPRINTED},
        "equations": set(map(numbered, equations)),
        "rules": rules,
        "restrictions": {(name, theirs.start(f).formula({})) for name, f in restrictions},
        "lemmas": lemmas,
    }
