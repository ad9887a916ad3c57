"""One generated and indexed repository for the whole run. Subjects must leave its content as it is."""

import functools
import resource
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from bench import Bench
from server import environment


@dataclass(frozen=True)
class Timing:
    seconds: float
    cpu_seconds: float


@dataclass(frozen=True)
class Generated:
    # For `server.running`.
    data: Path
    generating: Timing
    indexing: Timing


def generated(bench: Bench) -> Generated:
    return _generate(bench.binary, bench.shared / "generated", bench.items)


def run_command(binary: Path, data: Path, *arguments: str) -> Timing:
    def cpu_seconds() -> float:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime

    started, used_before = time.perf_counter(), cpu_seconds()
    subprocess.check_output([binary, *arguments, "--data", data], env=environment())
    return Timing(time.perf_counter() - started, cpu_seconds() - used_before)


@functools.cache
def _generate(binary: Path, data: Path, items: int) -> Generated:
    generating = run_command(binary, data, "generate", "--items", str(items))
    return Generated(data, generating, run_command(binary, data, "reindex"))
