"""A proof by induction counts only if all of it was searched for an unsound step."""

import shlex
import shutil

import pytest
from projects import Project

LOOP = """theory T begin
rule Start: [ Fr(~n) ] --[ Began(~n) ]-> [ Going(~n) ]
rule Again: [ Going(n) ] --[ Went(n) ]-> [ Going(n) ]
lemma main [use_induction]: "All n #i. Went(n) @ i ==> Ex #j. Began(n) @ j"
end
"""
STEP = "by contradiction /* {} */\n"
RULE = "=" * 78
SUMMARY = f"{RULE}\nsummary of summaries:\n\n  main (all-traces): verified (9 steps)\n\n{RULE}\n"


@pytest.mark.parametrize(
    ("megabytes", "middle", "verdict", "cut"),
    [
        (3, "cyclic", "verified", False),
        (3, "non-injective facts", "inconclusive", False),
        (18, "cyclic", "inconclusive", True),
    ],
)
def test_a_proof_of_megabytes_is_read_whole(tmp_path, megabytes, middle, verdict, cut):
    project = Project(tmp_path).with_model(LOOP).stand_in("tamarin-prover")
    half = STEP.format("cyclic") * ((megabytes << 19) // len(STEP.format("cyclic")))
    output = tmp_path / "output"
    output.write_text(f"lemma main:\ninduction\n{half}{STEP.format(middle)}{half}qed\n\n{SUMMARY}")
    printing = shlex.join([shutil.which("cat"), str(output)])
    script = project.control / "tamarin-prover"
    first, rest = script.read_text().split("\n", 1)
    script.write_text(f'{first}\ncase "$*" in *=main*) exec {printing};; esac\n{rest}')
    result = project.run()["prove:c:main"]
    assert result["verdict"] == verdict
    assert ("too long to inspect" in result["reason"]) == cut
