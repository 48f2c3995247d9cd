"""A role as a session, written by hand."""

import pytest
from python_programs import execute, login, marks, verdicts

from tamlink.checks import Verdict
from tamlink.languages import python as nagini
from tamlink.languages.base import Returned, Trust

SESSION = '''from typing import Optional
from library import *
from verification.role_Server import *


class Server:
    """One thread."""

    def __init__(self, link: Link, p: Position) -> None:
        Requires(holds_token(p) and P_Server(p) and state(p) is empty())
        Ensures(valid(self))
        self.link: Link = link
        self.p: Position = input_Setup_Server(p)
        self.key: bytes = shared_key(link, self.p)
        self.k: Term = received(self.p, 1)
        self.is_new: bool = True
        self.nonce: bytes = b""
        self.n: Term = self.k
        Fold(valid(self))

    def challenge(self) -> Optional[str]:
        Requires(valid(self))
        Ensures(valid(self))
        Unfold(valid(self))
        if not self.is_new:
            Fold(valid(self))
            return "once only"
        self.p = input_FrFact_Server(self.p)
        self.nonce = fresh_nonce(self.p)
        self.n = received(self.p, 1)
        self.p = step_Challenge(self.p, self.k, self.n)
        self.is_new = False
        self.p = output_OutFact_Server(self.p, self.n)
        send(self.link, self.nonce, self.p, self.n)
        Fold(valid(self))
        return None

    def challenged(self) -> Optional[bytes]:
        Requires(valid(self))
        Ensures(valid(self))
        Ensures(Implies(Result() is not None, Unfolding(valid(self),
            has(self.p, St_Server_1(thread(self.p), self.k, self.n))
            and bytes_of(Result()) is gamma(self.n))))
        Unfold(valid(self))
        nonce = None if self.is_new else self.nonce
        Fold(valid(self))
        return nonce


@Predicate
def valid(s: Server) -> bool:
    return (
        Acc(s.link) and Acc(s.p) and Acc(s.key) and Acc(s.k)
        and Acc(s.is_new) and Acc(s.nonce) and Acc(s.n)
        and holds_token(s.p) and P_Server(s.p) and bytes_of(s.key) is gamma(s.k)
        and Implies(s.is_new, has(s.p, Setup_Server(thread(s.p), s.k)))
        and Implies(not s.is_new, has(s.p, St_Server_1(thread(s.p), s.k, s.n))
            and bytes_of(s.nonce) is gamma(s.n))
    )
'''
CONTRACT = "        Requires(valid(self))\n        Ensures(valid(self))\n"
HEAD = f"    def challenge(self) -> Optional[str]:\n{CONTRACT}"
MARKED = HEAD.replace(":\n", ":  # refused\n")
CLEAR = "        self.is_new = False\n"
END = "\n\n@Predicate"


def session(old="", new=""):
    assert old in SESSION
    return login({"server.py": SESSION.replace(old, new, 1)})


def test_the_audit_accepts_a_session_and_says_how_it_may_be_used():
    audit = nagini.audit(session())
    assert (audit.problems, audit.uncovered) == ((), ())
    assert audit.returns == (Returned("challenged()", "St_Server_1", 2),)
    (use,) = [each.what for each in audit.assumptions if each.kind is Trust.PRECONDITION]
    assert "one at a time" in use
    selected = ["Server.__init__", "Server.challenge", "Server.challenged", "valid"]
    assert [check.name for check in nagini.checks(session())] == selected


BUMP = "def bump(s: Server) -> bool:\n    Requires(Acc(s.is_new))\n    return True\n"
MISTAKES = {
    "stronger": (HEAD, MARKED.replace("(self))\n", "(self) and False is False)\n", 1), "alone"),
    "permission": (HEAD, MARKED.replace("s(valid(self)", "s(e_FrFact(self.p)", 1), "alone"),
    "not-kept": (HEAD, MARKED.replace("Ensures(valid(self))", "pass"), "ensure it always"),
    "kept-sometimes": (
        HEAD,
        MARKED.replace("Ensures(valid(self))", "Ensures(Implies(Result() is None, valid(self)))"),
        "ensure it always",
    ),
    "annotation": (
        "    def challenged(self)",
        f"    def other(self: print(1)) -> None:  # refused\n{CONTRACT}\n    def challenged(self)",
        "not a type",
    ),
    "hook": (HEAD, MARKED.replace("challenge", "__del__"), "meaning of its own"),
    "twice": (HEAD, HEAD + MARKED, "name of another"),
    "field-name": (HEAD, MARKED.replace("challenge", "key"), "name of another"),
    "base": ("Server:", "Server(Link):  # refused", "plain class"),
    "class-field": ('"""One thread."""', "count = 0  # refused", "is no method"),
    "second-class": (END, f"\n\nclass Other:  # refused\n    pass\n{END}", "is no session"),
    "undeclared": (CLEAR, "        self.other = False  # refused\n", "each declared field"),
    "swap": (
        CLEAR,
        "        self.key, self.nonce = self.nonce, self.key  # refused\n",
        "of its own",
    ),
    "ghost-stored": (CLEAR, "        self.is_new = is_pub(self.k)  # refused\n", "real field"),
    "ghost-steers": (CLEAR, "        if self.k is self.n:  # refused\n            pass\n", "steer"),
    "library-field": (CLEAR, "        x = self.link.keys  # refused\n", "outside"),
    "method-call": (CLEAR, "        self.challenge()  # refused\n", "by its name"),
    "constructed": (CLEAR, "        Server(self.link, self.p)  # refused\n", "calls no"),
    "key-in-error": ('return "once only"', "return text(self.key)  # refused", "into an error"),
}


@pytest.mark.parametrize(("old", "new", "cause"), MISTAKES.values(), ids=MISTAKES)
def test_what_a_session_may_not_do(old, new, cause):
    program = session(old, new)
    stub = program.files["library.pyi"] + b"@ContractOnly\ndef text(data: bytes) -> str: ...\n"
    program = login({"server.py": program.files["server.py"], "library.pyi": stub})
    problems = nagini.audit(program).problems
    assert {each.at for each in problems} == set(marks(program.files, "refused")), problems
    assert any(cause in each.message for each in problems), problems


def test_a_field_is_not_read_before_a_call_that_changes_it():
    text = SESSION.replace(CLEAR, "        x = self.is_new == bump(self)\n") + BUMP
    (problem,) = nagini.audit(login({"server.py": text})).problems
    assert "Nagini misreads `self.is_new`" in problem.message


def test_a_result_of_a_fact_that_is_no_state_is_uncovered():
    held = "has(self.p, St_Server_1(thread(self.p), self.k, self.n))"
    audit = nagini.audit(session(held, "has(self.p, InFact_Server(thread(self.p), self.n))"))
    assert audit.returns == ()
    assert "the result of `challenged`" in audit.uncovered[0].message


@pytest.mark.prover("nagini")
def test_nagini_verifies_it_and_rejects_its_traps():
    (probe,) = nagini.probes(session())
    assert verdicts(session()) == {Verdict.VERIFIED}
    reading = probe.check.read(execute(probe.check.command))
    assert {each.at for each in reading.diagnostics} == set(probe.places), reading
    assert {trap.rule for trap in probe.traps} == {"", "Challenge"}
