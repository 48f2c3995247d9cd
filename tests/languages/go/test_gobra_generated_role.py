"""The audit and the probes on a role that `tamlink init` writes. No prover is needed."""

from generated import PROTOCOLS, init
from go_programs import traps

from tamlink.config.load import read
from tamlink.languages import go
from tamlink.plan.case import Case
from tamlink.plan.programs import program_of
from tamlink.plan.snapshot import Snapshot


def test_each_step_of_a_generated_method_has_its_trap(tmp_path, monkeypatch):
    init(tmp_path, PROTOCOLS["door"], "go")
    monkeypatch.chdir(tmp_path)
    pipeline, document = read(tmp_path / "pipeline.yaml")
    case = Case("door", pipeline.cases["door"], document, Snapshot(tmp_path / "reports"))
    program = program_of(case, "go-remote")
    assert not go.audit(program).problems

    lines = program.files["remote/remote.go"].decode().split("\n")
    own = [trap for trap in traps(program) if trap.origin.file == "remote/remote.go"]
    after = {trap.rule: lines[trap.origin.line - 1].strip() for trap in own if trap.rule}
    assert after.keys() == {"Remote_listen", "Remote_move", "Remote_stop"}
    assert all(f"Step_{rule}(" in line for rule, line in after.items())
    assert sum("NoCollision" in lines[trap.origin.line - 1] for trap in own) == 2
