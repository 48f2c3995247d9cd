"""A warm JVM answers as a new one would. A small Java program stands in for the verifier."""

import glob
import shutil
import subprocess
import tempfile
import threading
import zipfile
from dataclasses import replace

import psutil
import pytest
from projects import wait_until

from tamlink.engine.residents import IDLE_PER_SLOT, Residents, Surroundings
from tamlink.engine.scheduler import Scheduler
from tamlink.runners.job import Ending, Job, Limits
from tamlink.runners.native import NativeRunner
from tamlink.tools import cache
from tamlink.tools.toolbox import Tool
from tamlink.toolset import toolbox

pytestmark = pytest.mark.prover("java", "javac")
PROGRAM = """
import java.nio.file.*;

public class Program {
    static int runs;

    static void pause() { try { Thread.sleep(600000); } catch (InterruptedException e) { } }

    public static void main(String[] args) throws Exception {
        String mode = args[args.length - 1], input = Files.readString(Path.of("in"));
        int cores = Runtime.getRuntime().availableProcessors();
        System.out.print("run " + ++runs + ": " + String.join("|", args));
        if (!mode.equals("silent")) Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            try { Files.writeString(Path.of("out/said"), input); } catch (Exception e) { }
        }));
        if (mode.equals("cores")) System.out.print(" " + cores);
        if (mode.equals("hang")) pause();
        if (mode.equals("greedy") && cores > 1) throw new OutOfMemoryError();
        if (mode.equals("throw")) throw new Error("broken");
        if (mode.equals("return")) return;
        if (mode.equals("halt")) Runtime.getRuntime().halt(7);
        if (mode.equals("thread")) new Thread(Program::pause).start();
        if (mode.equals("child")) new ProcessBuilder("sleep", "600").start();
        System.exit(input.length());
    }
}
"""


@pytest.fixture(scope="module")
def tool(tmp_path_factory):
    folder = tmp_path_factory.mktemp("program")
    (folder / "Program.java").write_text(PROGRAM)
    subprocess.run(["javac", "--release", "11", "Program.java"], cwd=folder, check=True)
    with zipfile.ZipFile(folder / "program.jar", "w") as jar:
        jar.writestr("META-INF/MANIFEST.MF", "Main-Class: Program\n")
        jar.write(folder / "Program.class", "Program.class")
    argv = (shutil.which("java"), "-jar", str(folder / "program.jar"))
    return Tool("gobra", "1", "one", argv, {}, NativeRunner(), "path", jvm="java", loads=argv[2:])


class Watch:
    def __init__(self, tool, root):
        self.tool, self.residents, self.notes = tool, Residents(), []
        self.toolbox, self.cancel = toolbox({}, root, print), threading.Event()
        self.scheduler, self.busy = Scheduler(1, 8000), threading.Event()
        self.scheduler.add(self.busy.wait, 0, 0)  # as in a run, where a job holds its slot

    def run(self, *args, text="", tool=None, env=None, **limits):
        tool = tool or self.tool
        files = {"in": text.encode()}
        job = Job((*tool.argv, *args), files, env=env or {}, collect=("out/said",))
        job = replace(job, limits=Limits(**limits))
        around = Surroundings(self.toolbox, self.scheduler, self.notes.append)
        return self.residents.runner(tool, around).run(job, None, self.cancel)


@pytest.fixture
def watch(tool, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    shutil.rmtree(cache.folder("classes"), ignore_errors=True)
    before, watch = set(psutil.Process().children(recursive=True)), Watch(tool, tmp_path)
    yield watch
    watch.residents.close()
    watch.busy.set()
    assert set(psutil.Process().children(recursive=True)) <= before
    assert not list(tmp_path.iterdir())


def answer(outcome):
    return outcome.ending, outcome.exit_code, outcome.output, outcome.collected.get("out/said")


def test_each_job_has_its_own_files_output_and_exit_code(watch):
    assert answer(watch.run("a b", "c", text="xy")) == (Ending.EXITED, 2, "run 1: a b|c", b"xy")
    assert answer(watch.run("d")) == (Ending.EXITED, 0, "run 2: d", b"")
    assert answer(watch.run("silent", text="z")) == (Ending.EXITED, 1, "run 3: silent", None)
    assert not watch.notes


@pytest.mark.parametrize(
    ("mode", "code"),
    [("throw", 1), ("return", 0), ("halt", 7), ("thread", 3), ("child", 3), ("two\nlines", 3)],
)
def test_an_unusual_job_is_run_in_a_jvm_of_its_own(watch, mode, code):
    watch.run("usual")
    outcome = watch.run(mode, text="abc")
    assert (outcome.exit_code, outcome.output[: len(mode) + 7]) == (code, f"run 1: {mode}")
    assert [watch.run("usual").output[:5] for _ in range(2)] == ["run 1", "run 2"]
    assert not watch.notes


def test_a_job_is_stopped_at_its_limits_and_on_request(watch):
    assert watch.run("hang", timeout_s=0.5).ending is Ending.TIMEOUT
    assert watch.run("usual").output == "run 1: usual"
    threading.Timer(0.5, watch.cancel.set).start()
    assert watch.run("hang").ending is Ending.CANCELLED
    watch.cancel.clear()
    assert watch.run("hang", memory_mb=5).ending is Ending.OUT_OF_MEMORY


def test_a_changed_tool_gets_a_new_jvm_and_few_are_kept(watch):
    tools = [replace(watch.tool, identity=str(number)) for number in range(IDLE_PER_SLOT + 2)]
    outputs = [watch.run("a", tool=each).output for each in (*tools, tools[-1], tools[0])]
    assert outputs == ["run 1: a"] * len(tools) + ["run 2: a", "run 1: a"]


def test_an_idle_jvm_gives_way_when_its_memory_is_needed(watch):
    other = replace(watch.tool, identity="other")
    watch.scheduler = Scheduler(1, 5)
    watch.scheduler.add(watch.busy.wait, 0, 0)
    outputs = [watch.run("a", tool=each).output for each in (other, other, watch.tool, other)]
    assert outputs == ["run 1: a", "run 2: a", "run 1: a", "run 1: a"]


def test_the_switch_gives_each_job_a_jvm_of_its_own(watch, monkeypatch):
    monkeypatch.setenv("TAMLINK_WARM", "0")
    assert [watch.run("a").output for _ in range(2)] == ["run 1: a"] * 2 and not watch.notes


@pytest.mark.parametrize("java", glob.glob("/usr/lib/jvm/*-2[1-9]-*/bin/java")[-1:])
def test_a_java_without_a_security_manager_stays_warm_too(watch, java):
    tool = replace(watch.tool, argv=(java, *watch.tool.argv[1:]))
    assert answer(watch.run("a", text="xy", tool=tool)) == (Ending.EXITED, 2, "run 1: a", b"xy")
    assert answer(watch.run("b", tool=tool)) == (Ending.EXITED, 0, "run 2: b", b"")
    assert answer(watch.run("halt", tool=tool))[1:3] == (7, "run 1: halt")


@pytest.mark.parametrize("switch", ["0", "1"])
def test_idle_cores_are_used_but_cost_no_verdict(watch, monkeypatch, switch):
    monkeypatch.setenv("TAMLINK_WARM", switch)
    env = {"JAVA_TOOL_OPTIONS": "-XX:ActiveProcessorCount=1"}
    assert watch.run("cores", env=env, cores=3).output.endswith("run 1: cores 3")
    outcome = watch.run("greedy", env=env, cores=3)
    assert outcome.exit_code == 0 and outcome.output.endswith("run 1: greedy")


def test_an_option_that_leaves_state_behind_gets_a_jvm_of_its_own(watch):
    outputs = [watch.run(word).output[:5] for word in ("a", "--z3APIMode", "--z3APIMode", "a")]
    assert outputs == ["run 1", "run 1", "run 1", "run 2"]


def test_a_class_archive_is_made_on_an_idle_core_and_a_damaged_one_does_no_harm(watch, monkeypatch):
    def source_of_program(number):
        log = cache.folder("classes").parent / f"loaded-{number}"
        env = {"JAVA_TOOL_OPTIONS": f"-Xlog:class+load:file={log}"}  # and so a new JVM
        assert watch.run("a", env=env).output == "run 1: a"
        return log.read_text().partition(" Program source: ")[2].split()[0]

    assert source_of_program(1)[:5] == "file:"
    watch.busy.set()
    wait_until(lambda: list(cache.folder("classes").glob("*.lock")))
    monkeypatch.setattr("tamlink.engine.residents.BEGUN_S", 0)
    watch.residents.finish_chore()
    assert source_of_program(2) == "shared"
    (archive,) = cache.folder("classes").glob("*.jsa")
    content = archive.read_bytes()
    archive.unlink()
    archive.write_bytes(content[:100000] + bytes(len(content) - 100000))
    assert source_of_program(3)[:5] == "file:" and not watch.notes


def test_a_command_with_arguments_of_its_own_is_run_as_it_stands_and_that_is_said_once(watch):
    tool = replace(watch.tool, argv=(*watch.tool.argv, "--own"))
    assert [watch.run("a", tool=tool).output for _ in range(2)] == ["run 1: --own|a"] * 2
    assert len(watch.notes) == 1 and "adds arguments" in watch.notes[0]
