"""A small made-up artifact with verified code, and the project that takes it to claims."""

from pathlib import Path

from java_programs import IMPORTS

MODEL = """theory Beacon begin
rule Start: [ Fr(~rid) ] --> [ Setup_Node(~rid) ]
rule Beep: [ Setup_Node(~rid), Fr(~n) ] --[ Beeped(~n) ]-> [ St_Node_1(~rid), Out(~n) ]
lemma once: "All n #i #j. Beeped(n) @ i & Beeped(n) @ j ==> #i = #j"
end
"""
NODE = f"""package app;
import lib.*;
{IMPORTS}
public final class Node {{
    public static void run()
    //@ needs token(?start) &*& P_Node(start, ?rid, msetList(nil));
    //@ ensures true;
    {{
        //@ step_Setup_Node();
        Net.start();
        //@ Term n = step_FrFact_Node();
        byte[] nonce = Net.fresh();
        //@ step_Beep(n);
        //@ step_OutFact_Node(n);
        Net.send(nonce);
    }}
}}
"""
# As in the paper's artifact, the contract of `send` says nothing of the bytes.
NET = f"""package lib;
{IMPORTS}
public final class Net {{
    public static void start();
    //@ requires token(?p) &*& e_Setup_Node(p, _, ?next);
    //@ ensures token(next);

    public static byte[] fresh();
    //@ requires token(?p) &*& e_FrFact(p, _, ?x, ?next);
    //@ ensures token(next) &*& [_]result[..] |-> gamma(x);

    public static void send(byte[] data);
    //@ requires token(?p) &*& e_OutFact(p, _, ?m, ?next) &*& [_]data[..] |-> _;
    //@ ensures token(next);
}}
"""
TIE = """  tie:
    why: send ties its bytes
    files: 'java/lib/.*'
    pattern: '\\|-> _'
    replacement: '|-> gamma(m)'
"""
FILES = {
    "artifact/model/beacon.spthy": MODEL,
    "artifact/code/app/Node.java": NODE,
    "artifact/code/lib/Net.javaspec": NET,
    "artifact/code/verification/term.javaspec": "//@ inductive Term = older;\n",
    "artifact/code/verification/fact.javaspec": "//@ inductive Fact = older;\n",
    "artifact/code/notes.txt": "It needs no build.\n",
    "ours.spthy": MODEL,
    "pipeline.yaml": "version: 1\ncases: {demo: {model: ours.spthy}}\n",
    "paper.yaml": f"""version: 1
citation: A paper
properties:
  - {{level: Protocol, name: Once, case: demo, lemmas: [once], part: model, proofs: [all]}}
figures:
  - {{name: proof, measure: seconds, value: 180, case: demo, part: model, proof: all}}
artifact:
  commit: 0123456789abcdef
  url: unused
  sha256: "{"0" * 64}"
  project: theirs
  rewrites:
    keyword: {{why: a keyword was renamed, pattern: '(?<=@ )needs', replacement: requires}}
  parts:
    model:
      folder: model
      model: beacon.spthy
      proofs: {{all: {{tool: tamarin-prover, target: beacon.spthy}}}}
    java:
      folder: code
      verified: [app]
      generated: [verification]
      trusted: [lib]
      others: [notes.txt]
      rewrites: [keyword]
""",
    "theirs/pipeline.yaml": """version: 1
cases:
  beacon:
    model: model/beacon.spthy
    implementations:
      node: {role: Node, verifier: verifast, source: java, trusted: [lib]}
""",
    "theirs/edits.yaml": f"""version: 1
edits:
  generated: {{why: ours take their place, files: 'java/verification/.*', remove: true}}
{TIE}trusts:
  java/lib: the network
limits: [It only beeps.]
""",
}


def write(root: Path) -> Path:
    """Writes the project, and gives the artifact's folder."""
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root / "artifact"
