"""The speed of `carrel harvest` on a large source, and the growth of its memory. Needs Linux's /proc."""

import json
import os
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from bench import Bench, Figure, Subject
from content import item_metadata
from server import running
from subjects.memory import resident_megabytes

RECORDS = 100_000
PAGE = 100
SAMPLE_SECONDS = 0.02
OAI = "http://www.openarchives.org/OAI/2.0/"


def dublin_core(number: int) -> str:
    values = [
        (field.split(".")[1], each) for field, values in item_metadata(number).items() for each in values
    ]
    elements = "".join(f"<dc:{name}>{each['value']}</dc:{name}>" for name, each in values)
    return f'<dc xmlns="{OAI}oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">{elements}</dc>'


class Source(ThreadingHTTPServer):
    """Makes its descriptions beforehand, so that Python is not what is measured."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.descriptions = [dublin_core(number) for number in range(min(RECORDS, 5000))]
        self.sent = 0

    def page(self, first: int) -> str:
        self.sent = min(first + PAGE, RECORDS)
        records = "".join(
            f"<record><header><identifier>oai:bench:{number}</identifier><datestamp>2020-01-01</datestamp>"
            f"</header><metadata>{self.descriptions[number % len(self.descriptions)]}</metadata></record>"
            for number in range(first, self.sent)
        )
        return records + (f"<resumptionToken>{self.sent}</resumptionToken>" if self.sent < RECORDS else "")


class Handler(BaseHTTPRequestHandler):
    server: Source

    def do_GET(self) -> None:
        asked = dict(parse_qsl(urlsplit(self.path).query))
        verb, content = asked["verb"], ""
        if verb == "ListMetadataFormats":
            content = "<metadataFormat><metadataPrefix>oai_dc</metadataPrefix></metadataFormat>"
        elif verb == "ListRecords":
            content = self.server.page(int(asked.get("resumptionToken", 0)))
        body = f'<OAI-PMH xmlns="{OAI}"><{verb}>{content}</{verb}></OAI-PMH>'.encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """A line for each page would bury the results."""


@contextmanager
def serving() -> Iterator[Source]:
    with Source() as source:
        threading.Thread(target=source.serve_forever, daemon=True).start()
        try:
            yield source
        finally:
            source.shutdown()


def harvest(bench: Bench, source: Source, collection: str) -> tuple[float, float, float]:
    """Returns the seconds taken, and the peak memory through the first tenth and through the whole."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CARREL_")}
    started, early, peak = time.perf_counter(), 0.0, 0.0
    with subprocess.Popen(
        [bench.binary, "harvest", collection, "--data", bench.scratch / "data"],
        env=inherited | {"CARREL_HARVEST_ALLOWED_HOSTS": "127.0.0.1"},
        stdout=subprocess.DEVNULL,
    ) as command:
        try:
            while command.poll() is None:
                peak = max(peak, resident_megabytes(command.pid))
                early = peak if source.sent <= RECORDS / 10 else early
                time.sleep(SAMPLE_SECONDS)
        finally:
            command.kill()
    if command.returncode:
        raise RuntimeError("The harvest failed")
    return time.perf_counter() - started, early, peak


def measure(bench: Bench) -> list[Figure]:
    with serving() as source, running(bench) as server:
        admin = server.admin()
        community = admin.create("core/communities", {"name": "University"})
        collection = admin.create(f"core/collections?parent={community}", {"name": "Mirror"})
        url = f"http://127.0.0.1:{source.server_port}/oai"
        settings = {"harvest_type": "METADATA_ONLY", "oai_source": url, "metadata_config_id": "dc"}
        admin.put(f"core/collections/{collection}/harvester", settings)
        seconds, early, peak = harvest(bench, source, collection)
        stored = json.loads(server.admin().get("core/items?size=1"))["page"]["totalElements"]
        if stored != RECORDS:
            raise RuntimeError(f"{stored} items were stored of {RECORDS} records")
    speed = f"{RECORDS} records in {seconds:.1f} s, beside a server that indexes them"
    memory = f"{early:.1f} MB through the first tenth, {peak:.1f} MB at the peak"
    return [
        Figure.at_least("Harvesting into Carrel", RECORDS / seconds, 1000, "records/s", speed),
        Figure.under("Memory growth, harvesting", peak - early, 16, "MB", memory),
    ]


SUBJECT = Subject(measure)
