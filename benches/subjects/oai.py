"""A full `oai_dc` harvest of a generated repository, page after page on one connection."""

import re
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from statistics import median

from api import TIMEOUT_SECONDS
from bench import ROUNDS, Bench, Figure, Subject
from generated import generated
from server import running

REPEATS = 21
FIRST_PAGE = "metadataPrefix=oai_dc"
TOKEN = re.compile(rb"<resumptionToken[^>]*>([^<]+)<")


def get_page(connection: HTTPConnection, query: str) -> bytes:
    connection.request("GET", f"/server/oai/request?verb=ListRecords&{query}")
    response = connection.getresponse()
    page = response.read()
    if response.status != 200 or not page.endswith(b"</ListRecords></OAI-PMH>"):
        raise RuntimeError(f"{query} was answered {response.status}: {page[-300:]!r}")
    return page


def pages(connection: HTTPConnection) -> Iterator[tuple[str, bytes]]:
    """Each page with its query. The XML is not parsed, so that Python is not what is measured."""
    query = FIRST_PAGE
    while True:
        page = get_page(connection, query)
        yield query, page
        if not (token := TOKEN.search(page[-500:])):
            return
        query = f"resumptionToken={token[1].decode()}"


def harvest(connection: HTTPConnection, items: int) -> tuple[float, str]:
    """The seconds that it took, and the query of the last page."""
    started, records, last = time.perf_counter(), 0, FIRST_PAGE
    for query, page in pages(connection):
        records, last = records + page.count(b"<oai_dc:dc "), query
    if records != items:
        raise RuntimeError(f"The harvest has {records} records, not {items}")
    return time.perf_counter() - started, last


def milliseconds(connection: HTTPConnection, query: str) -> float:
    started = time.perf_counter()
    get_page(connection, query)
    return 1000 * (time.perf_counter() - started)


def measure(bench: Bench) -> list[Figure]:
    data = generated(bench).data
    with (
        running(bench, data) as server,
        closing(HTTPConnection(server.address, timeout=TIMEOUT_SECONDS)) as link,
    ):
        harvests = [harvest(link, bench.items) for _ in range(ROUNDS)]
        queries = (FIRST_PAGE, harvests[0][1])
        rounds = [[milliseconds(link, query) for query in queries] for _ in range(REPEATS)]
    seconds = median(seconds for seconds, _ in harvests)
    first, last = map(median, zip(*rounds, strict=True))
    whole, ends = f"{bench.items:,} records in {seconds:.1f} s", f"{last:.1f} ms against {first:.1f} ms"
    return [
        Figure.at_least("Full oai_dc harvest", bench.items / seconds, 10_000, "records/s", whole),
        Figure.under("Last OAI-PMH page, against the first", last / first, 2, "times", ends),
    ]


SUBJECT = Subject(measure)
