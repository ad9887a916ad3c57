"""Anonymous item reads, against nginx serving the same bytes from files."""

from statistics import mean, median

from api import ROOT, Api
from bench import ROUNDS, Bench, Figure, Subject
from content import create_items
from load import nginx, requests_per_second
from server import running

ITEMS = 500


def measure(bench: Bench) -> list[Figure]:
    with running(bench) as server:
        paths = [f"core/items/{uuid}" for uuid in create_items(server.admin(), ITEMS)]
        pages = {f"{ROOT}/{path}": server.anonymous().get(path) for path in paths}
        with nginx(pages, bench.scratch) as yardstick:
            if [Api(yardstick).get(path) for path in paths] != list(pages.values()):
                raise RuntimeError("nginx does not serve the same bytes")

            def rate(address: str) -> float:
                return requests_per_second(address, list(pages), bench.scratch)

            rounds = [(rate(server.address), rate(yardstick)) for _ in range(ROUNDS)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    size = mean(map(len, pages.values())) / 1e3
    detail = f"{ours:,.0f} against {theirs:,.0f} requests/s; {ITEMS} items of {size:.1f} kB"
    return [Figure.at_least("Item reads, against nginx", 100 * ours / theirs, 25, "%", detail)]


SUBJECT = Subject(measure, tools=("nginx", "wrk"))
