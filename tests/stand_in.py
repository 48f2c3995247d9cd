"""A stand-in for a prover, for fault tests only. It proves nothing.

Usage: stand_in.py FOLDER TOOL ARGS... It behaves as FOLDER/TOOL.mode says, and notes each call in
FOLDER/calls. A mode may be limited to the jobs whose arguments hold a word: `hang if =slow`.
"""

import json
import os
import re
import signal
import sys
import time
from pathlib import Path

folder, tool, *args = sys.argv[1:]
control = Path(folder)


def setting(name, default):
    path = control / f"{tool}.{name}"
    return path.read_text() if path.exists() else default


def summary(verdict):
    theory = Path(args[0]).read_text()
    lines, proofs = [], ""
    for name, body in re.findall(r'lemma (\w+)[^"]*"([^"]*)"', theory):
        proofs += f"lemma {name}:\n/*\n*/\nby contradiction\n\n"
        asked = f"--prove={name}" in args
        text = "falsified - found trace" if "Falsified" in body else verdict
        lines.append(f"  {name} (all-traces): {text if asked else 'analysis incomplete'} (2 steps)")
    rule = "=" * 78
    return "\n".join([proofs, rule, "summary of summaries:", "", *lines, "", rule, ""])


def verifast(mode):
    words = {
        word for path in Path().rglob("*.java") for word in re.findall(r"\w+", path.read_text())
    }
    result = ["success", "0 errors found (9 statements verified)"]
    if mode.startswith(("reject", "syntax")):
        line = int(mode.split()[1])
        where = ["Lexed", [["dh/Bob.java", line, 1], ["dh/Bob.java", line, 2]]]
        result = ["SymbolicExecutionError", [], where, "No matching heap chunks: e_OutFact"]
        if mode.startswith("syntax"):
            result = ["StaticError", where, "Parse error: e_OutFact"]
    forest = {"msgs": [f"Verifying method '{word}'" for word in words]}
    return json.dumps(["VeriFast-Json", 2, 0, {"result": result, "executionForest": forest}])


if args in ([], ["--version"], ["-version"]):
    print("VeriFast" if tool == "verifast" else tool, setting("version", "1.0"))
    sys.exit()

with (control / "calls").open("a") as calls:
    calls.write(json.dumps([tool, *args]) + "\n")
mode, _, only = setting("mode", "agree").partition(" if ")
if only not in " ".join(args):
    mode = "agree"

if mode in ("hang", "hog"):
    if os.fork() == 0:  # a child that detaches itself, as a solver or an oracle might
        os.setsid()
        ballast = b"x" * (200 << 20) if mode == "hog" else b""
    (control / f"pid-{os.getpid()}").touch()
    time.sleep(120)
elif mode == "wait":
    (control / f"pid-{os.getpid()}").touch()
    while not (control / "go").exists():
        time.sleep(0.02)
elif mode == "crash" or (mode == "crash-on-proof" and "by " in Path(args[0]).read_text()):
    os.kill(os.getpid(), signal.SIGSEGV)
elif mode == "silence":
    sys.exit()
elif mode == "refuse":
    sys.exit("it does not compile")
elif mode == "flood":
    for _ in range(200):
        sys.stdout.write("oracle output\n" * 75_000)

if tool == "tamarin-prover":
    text = summary("analysis incomplete" if mode == "sorry" else "verified")
    print(text[:-90] if mode == "cut" else text)
elif tool == "verifast":
    print(verifast(mode))
