"""A role's code and proof in Java, from its steps. Implements `languages.authoring.Author`."""

from tamlink.languages.authoring import Blueprint, Scaffold
from tamlink.languages.java.library import require_supported
from tamlink.languages.java.library.bodies import string
from tamlink.languages.java.role.names import SessionNames, class_names
from tamlink.languages.java.role.session import Session
from tamlink.languages.library_text import fill
from tamlink.program.steps import RoleCode


def role(blueprint: Blueprint, code: RoleCode) -> dict[str, str]:
    name = class_names(blueprint)[code.role]
    text = fill(__name__, "Session.java", blueprint.library, session=Session(blueprint, code))
    return {f"roles/{name}.java": text}


def scaffold(blueprint: Blueprint) -> Scaffold:
    require_supported(blueprint.library)
    library, roles = blueprint.library, [SessionNames(blueprint, c) for c in blueprint.roles]
    main = fill(__name__, "Main.java", library, roles=roles, usual=blueprint.usual, string=string)
    counting = fill(__name__, "Counting.java", library, when=roles[0].when)
    quick = "-XX:TieredStopAtLevel=1"
    return Scaffold(
        # VeriFast reads the folders in alphabetical order, and a lemma serves what follows it.
        files={"Main.java": main, "lemmas/Counting.java": counting},
        trusted=("Main.java",),
        options=(),
        needs=("javac", "java"),
        build=(
            *("javac", f"-J{quick}", "-d", "{out}"),
            *("-sourcepath", "{source}:{source}/verification", "{source}/Main.java"),
        ),
        start=("java", "-cp", "{out}", "Main"),
    )
