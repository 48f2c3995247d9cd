"""Each way to get a wrong `verified` out of Nagini, and the line at which the audit stops it."""

import textwrap

import pytest
from python_programs import alice, alice_files, marks

from tamlink.errors import Location
from tamlink.languages import python as nagini
from tamlink.languages.base import Trust

START = "holds_token(p) and P_Alice(p) and state(p) is empty()"
HEAD = """from typing import Optional, Tuple
from library import *
from verification.role_Alice import *
"""
ROLE = """{head}{module}
def run(session: Session, p: Position, data: bytes, k: Term) -> Optional[bytes]:
    Requires({start})
{body}
    p = step_Alice_offer(p, k, k, k, k, k)
    return None
"""


def role(body="", module="", start=START, files=None, **settings):
    body = textwrap.indent(textwrap.dedent(body), "    ")
    text = ROLE.format(head=HEAD, module=textwrap.dedent(module), start=start, body=body)
    return alice({**alice_files(), "alice.py": text, **(files or {})}, **settings)


def assert_refused(program):
    """Exactly the lines marked `# refused` are, each for the reason given there."""
    expected, problems = marks(program.files, "refused"), nagini.audit(program).problems
    assert expected
    assert {problem.at for problem in problems} == set(expected), problems
    for at, text in expected.items():
        assert any(text in problem.message for problem in problems if problem.at == at), problems


def test_alice_keeps_the_rules():
    assert nagini.audit(alice()).problems == ()


def test_helpers_loops_and_ghost_code_are_allowed():
    module = """
    TRIES = 3
    @Pure
    def short(data: bytes) -> bool:
        return len(data) < 4
    @Pure
    def choose(a: Term, b: Term) -> Term:
        if a is b:
            return a
        return b
    @Predicate
    def ready(p: Position) -> bool:
        return holds_token(p) and P_Alice(p)
    def listen(session: Session, p: Position) -> Tuple[Optional[bytes], Position]:
        Ensures(Forall(Fact, lambda f: (state(p).count(f) >= 0, [[state(p).count(f)]])))
        p = input_InFact_Alice(p)
        return receive(session, p), p
    """
    body = """
    for attempt in range(TRIES):
        Invariant(attempt % 2 >= 0)
        answer, p = listen(session, p)
        both = listen(session, p)
        if answer is not None and short(answer[1:]) and both[0] == data + b"x":
            break
    Fold(ready(p))
    k = choose(k, k) if k is not k else k
    """
    assert nagini.audit(role(body, module)).problems == ()


STATEMENTS = {
    "assume": "Assume(False)  # refused: assumes",
    "print": "print(data)  # refused: I/O",
    "open": "open('leak', 'wb')  # refused: I/O",
    "eval": "eval('1')  # refused: I/O",
    "import-function": "__import__('os')  # refused: I/O",
    "getattr": "getattr(session, 'link')  # refused: I/O",
    "method": "session.link.send(data)  # refused: by its name",
    "field": "x = session.credentials  # refused: outside",
    "field-write": "session.secret = data  # refused: only variables",
    "raise": "raise Exception(data)  # refused: exception",
    "assert": "assert len(data) > 1, data  # refused: exception",
    "catch": "try:  # refused: exception\n    pass\nexcept Exception:\n    pass",
    "with": "with session:  # refused: outside\n    pass",
    "local-import": "import os  # refused: outside",
    "global": "global leak  # refused: outside",
    "nested-function": "def inner() -> None: pass  # refused: outside",
    "function-value": "alias = send  # refused: neither",
    "lambda": "f = lambda: 1  # refused: outside",
    "comprehension": "x = [send(session, data, p, k) for _ in data]  # refused: outside",
    "generator": "yield data  # refused: outside",
    "format": "x = f'{data}'  # refused: outside",
    "walrus": "(x := k)  # refused: outside",
    "keywords": "public_share(exponent=k)  # refused: by position",
    "starred": "public_share(*(k,))  # refused: outside",
    "constructor": "q = Position()  # refused: calls no",
    "shadowed-contract": "Assert = data\nAssert(False)  # refused: by its name",
    "type-ignore": "x = data  # type: ignore  # refused: overrules",
    "type-comment": "x = data  # type: Term  # refused: overrules",
    "mypy-switch": "# mypy: ignore-errors  # refused: overrules",
    "cast": "x = cast(bytes, k)  # refused: calls no",
    "any": "x: Any = data  # refused: not a type",
    "annotation-effect": "x: print(data) = data  # refused: not a type",
    "ghost-if": "if k is received(p, 1):  # refused: steer\n    return None",
    "ghost-while": "while has(p, Setup_Alice(k, k, k, k, k)):  # refused: steer\n    pass",
    "ghost-for": "for i in range(name_number(k)):  # refused: steer\n    pass",
    "ghost-bytes": "if bytes_of(data) is gamma(k):  # refused: steer\n    return None",
    "ghost-none": "if k is None:  # refused: steer\n    return None",
    "ghost-variable": "a = is_pub(k)\nb = not a\nif b:  # refused: steer\n    return None",
    "ghost-later": "ok = True\nwhile ok:  # refused: steer\n    ok = is_pub(k)",
    "ghost-sum": "n = 0\nn += name_number(k)\nif n > 0:  # refused: steer\n    return None",
    "ghost-tuple": "t = (data, is_pub(k))\na, b = t\nif b:  # refused: steer\n    return None",
    "ghost-index": "public_share(data[: name_number(k)])  # refused: takes a real value",
    "ghost-choice": "public_share(data if is_pub(k) else b'')  # refused: takes a real value",
    "ghost-pure-argument": "public_share(reply_echo(Old(data)))  # refused: takes a real value",
    "ghost-and": "is_pub(k) and is_reply(data)  # refused: decide",
    "ghost-conditional": "x = is_reply(data) if is_pub(k) else False  # refused: decide",
    "ghost-returned": "if data:\n return data if is_pub(k) else None  # refused: returned as",
    "contract-word": "if Implies(True, False):  # refused: steer\n    return None",
    "effect-in-contract": "Assert(is_reply(data))  # refused: has effects",
    "print-in-contract": "Assert(print(data) is None)  # refused: I/O",
    "identity": "if data + data is not data + data:  # refused: identity\n    return None",
    "rounding": "x = 7 // -2  # refused: divisor",
    "float": "x = 0.5  # refused: outside",
    "buried-step": "x = thread(step_Alice_offer(p, k, k, k, k, k))  # refused: of its own",
}


@pytest.mark.parametrize("body", STATEMENTS.values(), ids=STATEMENTS)
def test_statements(body):
    assert_refused(role(body))


MODULES = {
    "contract-only": "@ContractOnly  # refused: on trust\ndef f() -> None:\n    Ensures(False)",
    "bodiless": "@Pure\ndef f() -> int:\n    Ensures(False)\n    ...  # refused: on trust",
    "inline": "@Inline  # refused: decorator\ndef f() -> None:\n    pass",
    "false-precondition": "def f() -> None:\n    Requires(1 > 0 and False)  # refused: every proof",
    "endless": "@Pure\ndef f() -> int:  # refused: recursive\n    Ensures(False)\n    return f()",
    "endless-by-predicate": "@Predicate\ndef q() -> bool:\n    return f() > 0\n"
    "@Pure\ndef f() -> int:  # refused: recursive\n    return Unfolding(q(), 1)",
    "default": "def f(x: int = 1) -> None:  # refused: defaults\n    pass",
    "untyped": "def f(x):  # refused: types\n    pass",
    "object": "def f(x: object) -> None:  # refused: not a type\n    pass",
    "laundered": "def f(t: Term) -> bool:\n    return is_pub(t)  # refused: returned as a real",
    "laundered-pure": "@Pure\ndef f(d: bytes) -> bool:\n    return is_pub(preimage(bytes_of(d)))\n"
    "def g(d: bytes) -> None:\n    if f(d):  # refused: steer\n        pass",
    "laundered-argument": "def f(ok: bool) -> None:\n    pass\n"
    "def g(t: Term) -> None:\n    f(is_pub(t))  # refused: takes a real value",
    "laundered-tuple": "def f(t: Term) -> Tuple[bool, Term]:\n"
    "    return is_pub(t), t  # refused: returned as a real",
    "effect": "print('hello')  # refused: on import",
    "computed-constant": "KEY = public_share(b'')  # refused: on import",
    "conditional": "if True:  # refused: on import\n    pass",
    "class": "class Sneaky:  # refused: is no session\n    pass",
    "async": "async def f() -> None: pass  # refused: on import",
    "import": "import os  # refused: from module import",
    "outside-import": "from os import system  # refused: neither verified nor trusted",
    "relative-import": "from . import library  # refused: from module import",
    "renamed-import": "from library import send as post  # refused: renames",
    "typing": "from typing import TYPE_CHECKING, cast  # refused: TYPE_CHECKING, cast",
    "nagini": "from nagini_contracts.contracts import *  # refused: verification.contracts",
    "redefined": "def gamma(t: Term) -> None:  # refused: also defined\n    pass",
    "nagini-word": "def Refute(x: bool) -> None:  # refused: meaning of its own\n    pass",
    "module-hook": "def __getattr__(x: str) -> None:  # refused: meaning of its own\n    pass",
}


@pytest.mark.parametrize("module", MODULES.values(), ids=MODULES)
def test_modules(module):
    assert_refused(role(module=module))


@pytest.mark.parametrize(
    "extra",
    [
        "e_OutFact(p, k)",
        "holds_token(p)",
        "P_Alice(previous(p))",
        "has(p, OutFact_Alice(thread(p), k))",
        "bytes_of(data) is gamma(k)",
        "Implies(len(data) > 0, e_OutFact(p, k))",
        "wrapped(p, k)",
    ],
)
def test_the_entry_point_gets_no_further_permission(extra):
    wrapper = "@Predicate\ndef wrapped(p: Position, k: Term) -> bool:\n    return e_OutFact(p, k)"
    assert_refused(role(f"Requires({extra})  # refused: may not require", wrapper))


@pytest.mark.parametrize(
    "start",
    [
        "holds_token(p) and P_Alice(p)",
        "holds_token(p) and P_Alice(p) and state(p) is not empty()",
        "holds_token(p) and P_Alice(p) and state(previous(p)) is empty()",
        "holds_token(p) and P_Alice(p) and state(p) is empty().add(OutFact_Alice(thread(p), k))",
        "holds_token(p) and P_Alice(p) and (state(p) is empty() or True)",
        "True",
    ],
)
@pytest.mark.parametrize("entry", [None, "run"])
def test_the_entry_point_starts_from_the_empty_state(start, entry):
    (problem,) = nagini.audit(role(start=start, entry=entry)).problems
    assert START in problem.message


def test_an_entry_point_that_takes_no_step_proves_nothing():
    text = f"{HEAD}def run(p: Position) -> None:  # refused: no protocol step\n Requires({START})"
    assert_refused(role(files={"alice.py": text}))


def test_a_trusted_function_is_no_entry_point():
    program = alice(trusted=("alice.py", "library.py", "library.pyi", "main.py"))
    assert "no entry point" in nagini.audit(program).problems[0].message
    assert nagini.checks(program) == ()


def test_two_entry_points_need_a_choice():
    second = f"def other(p: Position) -> None:\n    Requires({START})"
    problems = nagini.audit(role(module=second)).problems
    assert ["`entry`" in problem.message for problem in problems] == [True, True]
    assert nagini.audit(role(module=second, entry="alice.run")).problems == ()


@pytest.mark.parametrize(
    "files",
    [
        {"extra.py": "# refused: neither imported"},
        {"typing.py": "# refused: rename it"},
        {"verification/algebra/__init__.py": "# refused: same module name"},
        {"native.so": "# refused: neither imported"},
        {"extra.pyi": "# refused: believes a stub"},
    ],
    ids=lambda files: next(iter(files)),
)
def test_no_code_escapes_both_verification_and_the_ledger(files):
    problems = nagini.audit(role(files=files)).problems
    ((at, text),) = marks({path: text.encode() for path, text in files.items()}, "refused").items()
    assert any(problem.at == at and text in problem.message for problem in problems), problems


@pytest.mark.parametrize("twin", ["alice.pyi", "alice/__init__.py", "alice/__init__.pyi"])
def test_not_even_a_trusted_file_may_shadow_verified_code(twin):
    program = role(files={twin: ""}, trusted=("library.py", "library.pyi", "main.py", twin))
    (problem,) = nagini.audit(program).problems
    assert problem.at == Location("alice.py", 1)
    assert twin in problem.message


def test_a_library_must_be_declared_trusted():
    problems = nagini.audit(alice(trusted=("library.pyi", "main.py"))).problems
    assert [problem.at.file for problem in problems] == ["library.py"]


def test_an_imported_module_is_audited_and_verified():
    helper = "from verification.contracts import *\ndef lemma() -> None:\n    Ensures(False)\n"
    files = {"tools/__init__.py": "", "tools/helper.py": helper}
    program = role("lemma()", "from tools.helper import lemma", files=files)
    assert nagini.audit(program).problems == ()
    assert [check.name for check in nagini.checks(program)] == ["lemma", "run"]
    files["tools/__init__.py"] = "print(1)  # refused: on import"
    files["tools/helper.py"] += "    Assume(False)  # refused: assumes"
    assert_refused(role("lemma()", "from tools.helper import lemma", files=files))


def test_a_module_may_not_have_the_name_of_one_that_nagini_ignores():
    files = {"types.py": "# refused: rename\ndef f() -> None: pass"}
    assert_refused(role(module="from types import f", files=files))


def test_circular_imports():
    files = {"helper.py": "from alice import run  # refused: in turn"}
    assert_refused(role(module="from helper import *  # refused: in turn", files=files))


def test_a_siblings_code_is_left_to_its_own_verification():
    start = START.replace("Alice", "Bob")
    bob = f"from verification.role_Bob import *\ndef run(p: Position) -> None:\n Requires({start})"
    assert nagini.audit(role(files={"bob.py": bob}, siblings=("Bob",))).problems == ()
    assert nagini.audit(role(files={"bob.py": bob})).problems


def test_an_alias_in_the_library_does_not_hide_a_ghost():
    stub = alice_files()["library.pyi"] + b"Hidden = Term\ndef peek() -> 'Hidden': ...\n"
    assert_refused(role("if peek():  # refused: steer\n    pass", files={"library.pyi": stub}))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"def (", "cannot read"),
        (b"x = 1\0", "cannot read"),
        (b"x = '\xff'", "cannot read"),
        (b"x = " + b"1+" * 20000 + b"1", "nests deeper"),
        (b"# coding: utf-7\nX = 1\n", "UTF-8"),
    ],
    ids=["syntax", "nul", "bytes", "depth", "encoding"],
)
def test_unreadable_code_is_a_problem_and_no_crash(content, cause):
    audit = nagini.audit(role(module="from helper import *", files={"helper.py": content}))
    (problem,) = audit.problems
    assert problem.at.file == "helper.py"
    assert cause in problem.message


@pytest.mark.parametrize(
    "option",
    [
        "--select=nothing",
        "--sel=nothing",
        "--ignore-global",
        "--benchmark=1",
        "--z3=/bin/true",
        "--submit-for-evaluation",
        "--viper-arg=--includeMethods=nothing",
        "--viper-arg=--assertTimeout=1,--excludeMethods=run",
    ],
)
def test_options_that_could_switch_checks_off(option):
    (problem,) = nagini.audit(alice(options=(option,))).problems
    assert option in problem.message


def test_tuning_is_allowed_and_listed():
    program = alice(options=("--viper-arg=--assertTimeout=9000",))
    audit = nagini.audit(program)
    assert audit.problems == ()
    assert [a.what for a in audit.assumptions if a.kind is Trust.FLAG] == list(program.options)
    (viper,) = [arg for arg in nagini.checks(program)[0].command.args if "viper-arg" in arg]
    assert viper.endswith(",--assertTimeout=9000")


def test_the_ledger_points_at_each_assumption():
    program = alice()
    assumptions = nagini.audit(program).assumptions

    def lines(kind):
        places = [each.at for each in assumptions if each.kind is kind]
        return [program.files[at.file].decode().split("\n")[at.line - 1] for at in places]

    stub = program.files["library.pyi"].decode().splitlines()
    assert lines(Trust.CONTRACT) == [line for line in stub if line.startswith("def ")]
    assert [line[:28] for line in lines(Trust.PATTERN)] == ["def pattern_Alice_confirm_1("]
    axioms = "\n".join(lines(Trust.AXIOM))
    for name in ("step_Alice_offer", "output_OutFact_Alice", "equation_getMessage", "preimage"):
        assert f"def {name}(" in axioms
    unverified = {each.at.file for each in assumptions if each.kind is Trust.UNVERIFIED}
    assert unverified == {"library.py", "main.py"}


def test_the_ledger_has_the_librarys_assume_and_the_set_up_precondition():
    stub = alice_files()["library.pyi"] + b"def f() -> None:\n    Assume(False)\n"
    audit = nagini.audit(role("Requires(len(data) == 32)", files={"library.pyi": stub}))
    assert audit.problems == ()
    found = {(each.kind, each.what) for each in audit.assumptions}
    assert (Trust.ASSUME, "Assume(False)") in found
    assert (Trust.PRECONDITION, "run requires len(data) == 32") in found
