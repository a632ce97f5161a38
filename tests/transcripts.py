"""A link that holds a driver to an exact transcript."""

from collections import deque

from harmocal import Operator
from harmocal.instruments.link import Link
from harmocal.instruments.registry import drivers


class Script(Link):
    """Each exchange is a command, a (query, reply) pair, "clear" or "wait"."""

    def __init__(self, *exchanges):
        self.name, self.address, self.timeout = "instrument", "ADDRESS", 1.0
        self._log, self._left = lambda *_: None, deque(exchanges)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        assert kind or not self._left, f"never sent: {list(self._left)}"

    def write(self, command, timeout=None):
        assert self._left.popleft() == command

    def query(self, command, timeout=None):
        expected, reply = self._left.popleft()
        assert expected == command
        return reply

    def query_bytes(self, command, count):
        reply = self.query(command)
        assert len(reply) == count
        return reply

    def clear(self):
        self.write("clear")

    def wait_for(self, bit, duration):
        self.write("wait")
        return True


def driver(name, link, operator=None, **settings):
    kind = drivers()[name]
    settings |= {"address": "ADDRESS"} if link else {}
    return kind(name, kind.Config.read({"driver": name, **settings}, "bench"), link, operator or Operator())
