"""Real records and files, deposited by a real client, outlive `kill -9`."""

import hashlib
import re

from depositing import connect, deposit, files_of, log_in, read_item, values_of
from records import brage_dataset, mit_recordings

HIDDEN = "dc.description.provenance"
ADDED_AT_INSTALL = {"dc.date.accessioned", "dc.date.available", "dc.identifier.uri", HIDDEN}


def crash_and_return(server):
    """An administrator and an anonymous caller, both new, after a crash."""
    server.kill()
    server.start()
    return log_in(server), connect(server)


def check_values(admin, anonymous, uuid, record):
    stored = read_item(admin, uuid).metadata
    assert stored.keys() == record.metadata.keys() | ADDED_AT_INSTALL
    for name, sent in record.metadata.items():
        # Values are trimmed, and the language "*" means none.
        expected = [(value.strip(), None if language == "*" else language) for value, language in sent]
        found = [(value["value"], value["language"]) for value in stored[name]]
        assert (found[: len(expected)] if name in ADDED_AT_INSTALL else found) == expected, name
    public = {name: values for name, values in stored.items() if name != HIDDEN}
    assert read_item(anonymous, uuid).metadata == public


def test_every_value_of_the_oai_records_comes_back(samples, server, admin, collection):
    records = {deposit(admin, collection, record).uuid: record for record in mit_recordings(samples)}
    assert len(records) == 58

    admin, anonymous = crash_and_return(server)

    assert sorted(item.uuid for item in admin.get_items_iter()) == sorted(records)
    for uuid, record in records.items():
        check_values(admin, anonymous, uuid, record)


def test_the_dataset_comes_back_with_the_checksums_of_its_provenance(samples, server, admin, collection):
    record = brage_dataset(samples)
    item = deposit(admin, collection, record)

    admin, anonymous = crash_and_return(server)

    check_values(admin, anonymous, item.uuid, record)
    files = files_of(anonymous, item)
    downloads = {name: anonymous.download_bitstream(file.uuid).content for name, file in files.items()}
    assert len(files) == len(record.files) == 3
    for sent in record.files:
        file = files[sent.path.name]
        assert file.bundleName == sent.bundle
        assert values_of(file, "dc.description") == ([sent.description] if sent.description else [])
        assert downloads[file.name] == sent.path.read_bytes()

    [(note, _)] = record.metadata[HIDDEN]
    noted = re.findall(r"^(.+): (\d+) bytes, checksum: (\w{32}) \(MD5\)$", note, re.MULTILINE)
    assert len(noted) == 2
    for name, size, md5 in noted:
        assert (files[name].sizeBytes, files[name].checkSum["value"]) == (int(size), md5)
        assert hashlib.md5(downloads[name]).hexdigest() == md5
