"""The time from starting the process, after `kill -9`, to the first item that it serves."""

import time
from statistics import median

from bench import Bench, Figure, Subject
from content import create_items
from server import running

ITEMS = 500
RESTARTS = 5


def measure(bench: Bench) -> list[Figure]:
    times = []
    with running(bench) as server:
        last = create_items(server.admin(), ITEMS)[-1]
        for _ in range(RESTARTS):
            server.kill()
            started = time.perf_counter()
            server.start_again()
            server.anonymous().get(f"core/items/{last}")
            times.append(1000 * (time.perf_counter() - started))
    detail = f"the slowest of {RESTARTS}, median {median(times):.1f} ms; {ITEMS} items"
    return [Figure.under("Restart to ready", max(times), 1000, "ms", detail)]


SUBJECT = Subject(measure)
