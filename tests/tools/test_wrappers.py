import pytest
from standins import script

from tamlink.tools.wrappers import follow


@pytest.fixture
def read(tmp_path):
    for name in ("java", "other"):
        script(tmp_path / name, "").write_bytes(b"\x7fELF\0")
    (tmp_path / "g.jar").write_bytes(b"PK\0")
    (tmp_path / "log").touch()
    script(tmp_path / "inner", 'exec java -jar "$T/g.jar" "$@"')

    def read(body):
        wrapper = script(tmp_path / "wrapper", body)
        launch = follow([str(wrapper)], {"PATH": str(tmp_path), "T": str(tmp_path)})
        return launch.plain, {file.name for file in launch.files} - {"wrapper", "java"}

    return read


@pytest.mark.parametrize(
    ("body", "files"),
    [
        ('# a comment (ours)\nset -euo pipefail\njava \\\n  -jar $T/g.jar "$@"', {"g.jar"}),
        ('J="${JAR:-$T/g.jar}"\nexec env A=b java -cp "$J:$T/none.jar" Main', {"g.jar"}),
        ('exec "$T/inner" "$@"', {"inner", "g.jar"}),
        ("exec java --z3Exe=$T/other $T/log", {"other"}),
        ("exec $T/wrapper", set()),
    ],
)
def test_plain_scripts(read, body, files):
    assert read(body) == (True, files)


@pytest.mark.parametrize(
    "body",
    [
        "exec java -jar $(cat $T/log)",
        "exec java -jar `cat $T/log`",
        "exec java -cp $T/*.jar",
        "exec java @$T/log",
        "exec java -jar $PWD/g.jar",
        "exec java -jar $1",
        "exec java -jar ~/g.jar",
        "exec java -jar ${T%/x}/g.jar",
        ". $T/log\nexec java",
        "cd $T\nexec java -jar g.jar",
        "if true\nthen java\nfi",
        "other && java",
        "exec java 'unclosed",
    ],
)
def test_in_doubt_a_script_is_not_plain(read, body):
    assert not read(body)[0]


@pytest.mark.parametrize(
    "folder",
    ['"$(dirname "$0")"', "`dirname $0`", '"$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"'],
)
def test_files_beside_the_script_are_found(read, folder):
    assert read(f'D={folder}\nexec java -jar "$D/g.jar"') == (False, {"g.jar"})
