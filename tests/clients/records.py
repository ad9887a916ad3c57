"""Reads the samples without Carrel's help: OAI-PMH responses and Simple Archive Format items."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree


@dataclass
class File:
    path: Path
    bundle: str = "ORIGINAL"
    description: str | None = None


@dataclass
class Record:
    """An item to deposit. `metadata` maps each field to its (value, language) pairs, in order."""

    metadata: dict[str, list[tuple[str, str | None]]] = field(default_factory=dict)
    files: list[File] = field(default_factory=list)

    def add(self, name, value, language=None):
        self.metadata.setdefault(name, []).append((value, language))


def titled(title, files=()):
    return Record({"dc.title": [(title, None)]}, list(files))


def read_oai_records(path):
    """The records of a ListRecords response in `oai_dc`."""
    records = []
    for description in ElementTree.parse(path).iterfind(".//{*}metadata/{*}dc"):
        record = Record()
        for element in description:
            record.add(f"dc.{element.tag.rpartition('}')[2]}", element.text or "")
        records.append(record)
    return records


def read_saf_item(directory):
    record = Record()
    for value in ElementTree.parse(directory / "dublin_core.xml").iterfind("dcvalue"):
        qualifier = value.get("qualifier", "none")
        name = f"dc.{value.get('element')}" + ("" if qualifier == "none" else f".{qualifier}")
        record.add(name, value.text or "", value.get("language"))
    for line in (directory / "contents").read_text(encoding="utf-8").splitlines():
        name, *options = line.split("\t")
        record.files.append(File(directory / name, **dict(option.split(":", 1) for option in options)))
    return record


def mit_recordings(samples):
    return read_oai_records(samples / "oai-mit/list-records.xml")


def brage_dataset(samples):
    return read_saf_item(samples / "saf-brage/1")
