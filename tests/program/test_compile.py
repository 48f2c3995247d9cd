import pytest
from generated import PROTOCOLS
from rule_shapes import COMPILED, DH, REFUSED, model

from tamlink.errors import InputError
from tamlink.iospec.derive import specify
from tamlink.library.derive import derive_library
from tamlink.library.suggest import suggest
from tamlink.model.load import load
from tamlink.model.show import show
from tamlink.model.terms import variables
from tamlink.program import explain, steps
from tamlink.program.compile import compile_roles
from tamlink.program.listing import listing
from tamlink.program.mutants import faults
from tamlink.program.readable import readable
from tamlink.program.schedule import schedule

MODELS = COMPILED | {name: path.read_text() for name, path in PROTOCOLS.items()}


def compiled(text):
    theory = load(PROTOCOLS["nsl"].with_name("m.spthy"), read=lambda _: text.encode()).theory
    spec = specify(theory)
    library = derive_library(spec, {}, suggest(spec))
    return theory, library, {code.role: code for code in compile_roles(theory, library)}


def terms_read(step):
    match step:
        case steps.Match(arguments=arguments):
            return [term for _, term in arguments]
        case steps.Store(terms=terms) | steps.Write(terms=terms):
            return terms
        case steps.Unique(key=key):
            return [key]
        case steps.Commute(base, x, y):
            return [base, x, y]
    return []


@pytest.mark.parametrize("name", MODELS)
def test_each_name_gets_one_value_before_its_use_and_nothing_refuses_after_a_change(name):
    for code in compiled(MODELS[name])[2].values():
        for rule in code.rules:
            known, applied = [], False
            for step in rule.body:
                read = (*steps.operands(step), *steps.proof_operands(step))
                assert {each for each in read if isinstance(each, steps.Local)} <= set(known)
                assert set(variables(*terms_read(step))) <= set(known)
                known += [*steps.assigned((step,)), *steps.ghosts((step,))]
                assert applied == isinstance(step, steps.Leave | steps.Store | steps.Write)
                applied |= isinstance(step, steps.Apply)
            assert applied and len(known) == len(set(known))
            assert set(rule.step.variables) <= set(known)


@pytest.mark.parametrize("name", REFUSED)
def test_an_error_names_the_rule_its_line_and_the_term(name):
    text, *words = REFUSED[name]
    with pytest.raises(InputError) as refusal:
        compiled(text)
    assert all(word in str(refusal.value) for word in words), refusal.value
    assert text.split("\n")[refusal.value.at.line - 1].startswith("rule R")


def test_a_role_keeps_only_the_public_half_of_its_peers_key():
    alice = compiled(MODELS["dh"])[2]["Alice"]
    assert [show(field.term) for field in alice.parameters.fields] == ["A", "kA", "B", "pk(kB)"]


def test_state_facts_that_share_a_variable_are_one_slot():
    text = listing(compiled(MODELS["stream"])[2]["Source"])
    assert "`!St_Source_1(rid, k, key_2)`, `St_Source_2(rid, k, key_2, prev_2)`" in text


def test_a_linear_input_is_not_used_up_by_a_message_that_is_refused():
    text = COMPILED["facts-without-arguments"].replace("Tick() ] -->", "Tick(), In('go') ] -->")
    kinds = [type(step) for step in compiled(text)[2]["R"].rules[0].body]
    assert kinds.index(steps.Check) < kinds.index(steps.Find)


def test_a_repeated_variable_is_bound_where_code_can_read_it():
    spec = compiled(COMPILED["hash-before-its-plaintext"])[1].spec
    _, first = spec.roles[0].steps[0].patterns()[0]
    assert show(first.term) == "<w1, senc(x, k)>"
    assert [show(each) for each in readable(spec, first)] == ["w1", "x"]


def test_a_hash_hides_its_argument():
    theory = load(PROTOCOLS["nsl"], read=lambda _: REFUSED["hidden-value"][0].encode()).theory
    spec = specify(theory)
    assert readable(spec, spec.roles[0].steps[0].patterns()[0][1]) == ()


@pytest.mark.parametrize("name", PROTOCOLS)
def test_honest_runs_take_every_rule_with_no_forged_message(name):
    theory, library, _ = compiled(MODELS[name])
    honest = schedule(theory, library.spec, lambda *_: True)
    assert not honest.missed
    taken = [t for run in honest.runs for step in run if step.role for t in step.taken.values()]
    assert all(token.maker for token in taken)


@pytest.mark.parametrize("name", sorted(COMPILED.keys() - {"stored-and-parsed-later"}))
def test_a_made_up_message_meets_the_guards(name):
    theory, library, _ = compiled(MODELS[name])
    assert not schedule(theory, library.spec, lambda *_: True).missed


def test_a_loop_goes_round_twice():
    theory, library, _ = compiled(MODELS["stream"])
    (run,) = schedule(theory, library.spec, lambda *_: True).runs
    assert [step.rule.name for step in run].count("Sink_receive") == 2


def mutants(text, role):
    theory, library, roles = compiled(text)
    honest = schedule(theory, library.spec, lambda *_: True)
    return {fault.name for fault in faults(roles[role], library, honest)}


def test_the_mutants_drop_each_check_and_send_each_secret():
    checks = {"skip-i-2-2", "skip-i-2-ni", "skip-i-2-r", "skip-i-2-decrypt", "skip-i-2-encrypt"}
    assert mutants(MODELS["nsl"], "I") == checks | {"send-ki", "send-ni", "send-nr"}


def test_a_loop_has_a_mutant_whose_counter_stands():
    assert "keep-r2-n" in mutants(MODELS["counter"], "R")


def test_a_hash_of_what_was_sent_is_no_secret():
    text = model("[ @, Fr(~n) ] --> [ S1(h(<A, 'g'^~n>)), Out('g'^~n) ]", builtins=DH)
    assert mutants(text, "R") == {"send-k", "send-n"}


def test_the_search_reaches_the_end_of_a_long_protocol_with_many_choices():
    rules = [
        f"[ S{n}(x), !Pick(y), !Pick(z) ] --> [ S{n + 1}(<x, y, z>), Out(y) ]" for n in range(1, 9)
    ]
    picks = "rule Pick: [ ] --> [ !Pick(<$A, $B>) ]"
    text = model("[ @ ] --> [ S1(A) ]", *rules, declarations=picks)
    theory, library, _ = compiled(text)
    assert not schedule(theory, library.spec, lambda *_: True).missed


def test_no_mutant_sends_what_is_public_or_drops_a_check_that_others_imply():
    assert "send-n" not in mutants(MODELS["stream"], "Source")
    guards = "--[ Eq(x, y), Eq(y, A), Eq(x, A) ]->"
    text = COMPILED["repeated-field"].replace("<x, x, A>) ] -->", f"<x, y>) ] {guards}")
    assert mutants(text, "R") == set()


def test_a_failure_is_told_in_the_models_words():
    spec = compiled(MODELS["nsl"])[1].spec
    sent = explain.unsent(spec, "I", "I_2")
    assert "rule I_2 (" in sent and "m.spthy:31) sends `aenc(<'3', nr>, pkR)`" in sent
    assert [show(each) for each in explain.fields(spec, "I", "I_2", 1)] == ["'2'", "~ni", "$R"]
