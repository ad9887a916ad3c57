"""Runs the README's own commands, from the first start to a deposited file."""

import re
import shlex
import subprocess

from depositing import files_of, log_in
from server import BINARY, PROJECT, running

CARGO_RUN = "cargo run --release -- "
README_ADDRESS = "127.0.0.1:8080"
PLACEHOLDER = "paste-it-here"


def test_the_first_screen_deposits_a_file(tmp_path):
    readme = (PROJECT / "README.md").read_text(encoding="utf-8")
    start, script = re.findall(r"^```sh\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)[:2]
    [serve] = [line.removeprefix(CARGO_RUN) for line in start.splitlines() if line.startswith(CARGO_RUN)]
    assert set(re.findall(r"://([^/\s]+)", script)) == {README_ADDRESS}

    with running(tmp_path, {}, command=[BINARY, *shlex.split(serve, comments=True)]) as server:
        email, password = re.search(r"administrator (\S+)\n +Password +(\S+)", server.output).groups()
        script = script.replace(README_ADDRESS, server.address).replace(PLACEHOLDER, password)
        shell = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script], cwd=tmp_path, capture_output=True, timeout=60
        )
        assert shell.returncode == 0, shell.stderr

        admin = log_in(server, email, password)
        [item] = admin.get_items()
        [file] = files_of(admin, item).values()
        sent = (tmp_path / file.name).read_bytes()
        assert sent
        assert admin.download_bitstream(file.uuid).content == sent
        assert shell.stdout == sent
