"""An upload, synced and committed, against `md5sum` reading the same file."""

import subprocess
import time
from statistics import median

from bench import ROUNDS, Bench, Figure, Subject
from content import create_bundle, write_file
from server import running

MEBIBYTES = 1024


def measure(bench: Bench) -> list[Figure]:
    file = bench.scratch / "upload.bin"
    write_file(file, MEBIBYTES)
    rounds = []
    with running(bench) as server:
        admin = server.admin()
        bundle = create_bundle(admin)
        for _ in range(ROUNDS):
            started = time.perf_counter()
            md5 = subprocess.check_output(["md5sum", file.name], cwd=file.parent, text=True).split()[0]
            hashed = time.perf_counter()
            bitstream = admin.upload(bundle, file)
            rounds.append((time.perf_counter() - hashed, hashed - started))
            if bitstream["checkSum"]["value"] != md5:
                raise RuntimeError("Carrel and md5sum disagree about the file")
            admin.delete(f"core/bitstreams/{bitstream['uuid']}")
    ours, theirs = (file.stat().st_size / 1e6 / median(seconds) for seconds in zip(*rounds, strict=True))
    detail = f"{ours:.0f} against {theirs:.0f} MB/s; {MEBIBYTES} MiB"
    return [Figure.at_least("Upload, against md5sum", 100 * ours / theirs, 50, "%", detail)]


SUBJECT = Subject(measure, tools=("curl", "md5sum"))
