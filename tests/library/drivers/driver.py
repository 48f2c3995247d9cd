"""Answers each line `COMMAND HEX...` with `ok HEX...` or `refused REASON`."""

import os
import sys

from verification import library
from verification.runtime import calculator, transports
from verification.runtime.data import Data, Refusal
from verification.runtime.environment import Env, Facts

calculator.define("mine", lambda message, key: key + message)
calculator.define("unmine", lambda whole, key: whole[len(key) :])
facts = env = None
foretold, urandom = [], os.urandom
os.urandom = lambda size: foretold.pop() if foretold else urandom(size)


def found(is_there):
    if not is_there:
        raise Refusal("no such fact")


def sent(message):
    library.send_message(env, message, None, None)
    if failure := env.error():
        raise failure
    return []


class Mirror:
    """Returns what it was sent, and spoils all bytes that it has returned."""

    last = bytearray()

    def send(self, message):
        self.last[:] = bytes(len(self.last))
        self.next = bytearray(message)

    def receive(self):
        self.last = self.next
        return self.last


def answer(command, values):
    global facts, env
    text = values[0].to_bytes().decode(errors="replace") if values else ""
    match command:
        case "reset":
            facts = Facts()
        case "foretell":
            foretold.append(values[0].to_bytes())
        case "add":
            facts.add(text, values[1:])
        case "tcp" | "udp":
            listen = transports.listen_tcp if command == "tcp" else transports.listen_udp
            link = listen(("127.0.0.1", 0), 5)
            env = Env("Node", link, facts)
            return [Data(str(link.local_address()[1]).encode())]
        case "dial-tcp" | "dial-udp":
            connect = transports.connect_tcp if command == "dial-tcp" else transports.connect_udp
            env = Env("Node", connect(("127.0.0.1", int(text)), 5), facts)
        case "reflect":
            env = Env("Node", Mirror(), facts)
            sent(values[0])
            back = library.receive_message(env.next(), None)
            sent(values[0])
            return [values[0], back]
        case "echo":
            return sent(library.receive_message(env.next(), None))
        case "send":
            return sent(values[0])
        case "setup":
            return list(library.read_setup_Node(env, None))
        case "peek":
            found(library.find_Job(env, library.anything()))
        case "job":
            found(library.find_Job(env, library.anything()))
            return [library.read_Job(env, None)]
        case "pk":
            found(library.find_Pk(env, values[0], library.anything()))
            return list(library.read_Pk(env, None))
        case "done":
            library.write_Done(env, *values, None, None, None)
            name, row = facts.take()
            return [Data(name.encode()), *row]
        case "choose":
            found(value := library.choose(env, text))
            return [value]
        case "equal":
            found(library.equal(*values))
        case "print":
            return [Data(f"{values[0]} {values!r}".encode())]
        case _:
            return calculator.calculate(command, values)
    return []


for line in sys.stdin:
    command, *words = line.split()
    try:
        results = answer(command, [Data(bytes.fromhex(word.strip("-"))) for word in words])
        print("ok", *(each.to_bytes().hex() or "-" for each in results), flush=True)
    except Refusal as refusal:
        print("refused", refusal, flush=True)
