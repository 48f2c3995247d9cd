"""The connection to a Dask scheduler. No call through it waits for ever."""

import itertools
import logging
import re
import threading
import time
import warnings
from collections.abc import Callable, Collection
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from tamlink.errors import InputError

CONNECT_S = 5
ANSWER_S = 30
TICK_S = 0.1
_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9A-Fa-f:.]+\]):(\d{1,5})", re.ASCII)
_clients: dict[str, Any] = {}
"""By address: the runs of a watch share one. Dask closes them when the process ends."""

Value = TypeVar("Value")


class Link:
    def __init__(self, address: str) -> None:
        self.address = address
        if address not in _clients or _clients[address].status != "running":
            _clients[address] = _connect(address)
        self._client = _clients[address]
        self._beats: dict[str, tuple[float, float]] = {}
        """Each worker's last heartbeat: by the scheduler's clock, and when we first saw it."""

    @property
    def is_up(self) -> bool:
        return bool(self._client.status == "running")

    def workers(self) -> dict[str, dict[str, Any]]:
        """What each worker declares, by its address. Dask would list a silent one for minutes."""
        info = self._bounded(lambda: self._client.scheduler_info(n_workers=-1)) or {}
        now, heard = time.monotonic(), {}
        for address, declared in info.get("workers", {}).items():
            if self._beats.get(address, (None, 0))[0] != declared["last_seen"]:
                self._beats[address] = declared["last_seen"], now
            if now - self._beats[address][1] < ANSWER_S:
                heard[address] = declared
        return heard

    def ask(
        self,
        workers: Collection[str],
        function: Callable[..., object],
        *args: object,
        until: threading.Event | None = None,
    ) -> dict[str, Any]:
        """Each worker's answer or exception. `until` takes the place of the time limit."""
        run = partial(self._client.run, function, *args, on_error="return")
        answers = {each: _started(partial(run, workers=[each])) for each in workers}
        pending, start = dict(answers), time.monotonic()
        for tick in itertools.count(1):
            if not wait(pending.values(), TICK_S).not_done or not self.is_up:
                break
            if until.is_set() if until else time.monotonic() > start + ANSWER_S:
                break
            if tick % 10 == 0:  # the scheduler keeps dialling a worker that it knows to be gone
                pending = {each: pending[each] for each in pending.keys() & self.workers().keys()}
        silence = TimeoutError("it did not answer")
        return {
            each: ((answer.done() and answer.result()) or {}).get(each, silence)
            for each, answer in answers.items()
        }

    def submit(self, worker: str, key: str, function: Callable[..., object], *args: object) -> Any:
        """Bound to one worker, so that Dask never moves a job to another prover."""
        return self._client.submit(function, *args, key=key, workers=[worker], pure=False)

    def result(self, future: Any) -> list[Any]:
        """What a finished task returned, as a list of one; empty if it was lost on the way."""
        return self._bounded(lambda: [future.result()]) or []

    def _bounded(self, call: Callable[[], Value]) -> Value | None:
        answer, deadline = _started(call), time.monotonic() + ANSWER_S
        while not wait([answer], TICK_S).done:
            if not self.is_up or time.monotonic() > deadline:
                return None
        return answer.result()


def _started(call: Callable[[], Value]) -> "Future[Value | None]":
    """On a thread that can be left behind. None stands for a connection that is gone."""
    answer: Future[Value | None] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException:  # Dask has many ways to say so
            answer.set_result(None)

    threading.Thread(target=work, daemon=True).start()
    return answer


def _connect(address: str) -> Any:
    match = _ADDRESS.fullmatch(address)
    if not match or not 0 < int(match[4]) < 1 << 16:
        remedy = "write tcp://HOST:PORT or tls://HOST:PORT"
        raise InputError(f"`{address}` is not the address of a Dask scheduler", remedy=remedy)
    try:
        import distributed
    except ImportError:
        cause = "a cluster is named, but Dask is not installed"
        raise InputError(cause, remedy="install tamlink with its extra, tamlink[dask]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # each fault is reported by us
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client: Callable[..., Any] = distributed.Client
        return client(address, timeout=CONNECT_S, set_as_default=False, name="tamlink")
    except Exception as error:  # a socket's, TLS's or Dask's own
        why = " ".join(str(error.__cause__ or error).split()).rpartition(">: ")[2][:200]
        raise InputError(
            f"cannot reach the Dask scheduler at {address}: {why or 'it does not answer'}",
            remedy="check the address and any TLS settings, or set TAMLINK_CLUSTER= to run here",
        ) from None
