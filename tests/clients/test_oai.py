"""Sickle harvests the provider, and the responses are checked against the protocol's schema."""

import subprocess
from urllib.parse import urljoin

import pytest
import requests
from lxml import etree
from sickle import Sickle
from sickle.oaiexceptions import NoRecordsMatch

from depositing import create_collection, deposit
from records import File, Record, mit_recordings, titled
from server import ADMIN, BINARY, PASSWORD, running

CONTEXTS = ["request", "driver", "openaire", "openaire4"]
TIMEOUT = 60


@pytest.fixture
def server(tmp_path):
    variables = {
        "CARREL_ADMIN_EMAIL": ADMIN,
        "CARREL_ADMIN_PASSWORD": PASSWORD,
        "CARREL_OAI_IDENTIFIER_PREFIX": "archive.example.org",
        "CARREL_OAI_PAGE_SIZE": "2",
    }
    with running(tmp_path, variables) as started:
        yield started


@pytest.fixture
def theses(admin, collection, tmp_path):
    """The identifiers of five theses that every context offers, the first of them deleted."""
    (tmp_path / "thesis.txt").write_text("Rivers run downhill.")
    items = []
    for number in range(5):
        record = Record(files=[File(tmp_path / "thesis.txt")])
        record.add("dc.title", f"Rivers & <lakes> \ufffe {number}", "en_US")
        record.add("dc.contributor.author", "Okafor, Ada")
        record.add("dc.type", "doctoralThesis")
        record.add("dc.rights", "openAccess")
        items.append(deposit(admin, collection, record))
    assert admin.delete_dso(items[0]).status_code == 204
    create_collection(admin, "Maps")
    return [f"oai:archive.example.org:{item.handle}" for item in items]


@pytest.fixture(scope="session")
def schema(samples):
    """The schemas of the metadata formats are not at hand, so only the protocol's own elements count."""
    text = (samples / "oai-schema/OAI-PMH.xsd").read_bytes()
    return etree.XMLSchema(etree.fromstring(text.replace(b'"strict"', b'"skip"')))


def harvester(server, context="request", **options):
    return Sickle(f"{server.url}/server/oai/{context}", timeout=TIMEOUT, **options)


def ask(server, context, query):
    response = requests.get(f"{server.url}/server/oai/{context}", params=query, timeout=TIMEOUT)
    assert (response.status_code, response.headers["Content-Encoding"]) == (200, "gzip")
    return etree.fromstring(response.content)


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_sickle_harvests_every_format_of_every_context(server, theses, method):
    harvested = 0
    for context in CONTEXTS:
        sickle = harvester(server, context, http_method=method)
        assert sickle.Identify().deletedRecord == "persistent"
        sets = {found.setSpec for found in sickle.ListSets()}
        for prefix in [found.metadataPrefix for found in sickle.ListMetadataFormats()]:
            records = list(sickle.ListRecords(metadataPrefix=prefix))
            assert sorted(record.header.identifier for record in records) == sorted(theses)
            assert [record.header.identifier for record in records if record.deleted] == theses[:1]
            assert all(set(record.header.setSpecs) < sets for record in records)
            assert (
                "Rivers &amp; &lt;lakes&gt;"
                in sickle.GetRecord(identifier=theses[1], metadataPrefix=prefix).raw
            )
            harvested += 1
    assert harvested == 18


def test_sickle_harvests_by_set_and_by_date(server, admin, collection, theses):
    deposit(admin, create_collection(admin, "Letters"), titled("A letter"))
    sickle = harvester(server)
    spec = f"col_{collection.handle.replace('/', '_')}"
    headers = list(sickle.ListIdentifiers(metadataPrefix="oai_dc", set=spec, **{"from": "2020-01-01"}))
    assert sorted(header.identifier for header in headers) == sorted(theses)
    with pytest.raises(NoRecordsMatch):
        sickle.ListIdentifiers(metadataPrefix="oai_dc", until="2020-01-01")


def test_sickle_harvests_what_a_command_adds_while_the_server_runs(server):
    command = [BINARY, "generate", "--items", "101"]
    subprocess.run(command, cwd=server.directory, env=server.variables, check=True, timeout=TIMEOUT)
    records = harvester(server).ListRecords(metadataPrefix="oai_dc")
    assert len({record.header.identifier for record in records}) == 101


def test_real_records_come_back_with_every_value(samples, server, admin, collection):
    sent = {deposit(admin, collection, record).handle: record for record in mit_recordings(samples)}
    for found in harvester(server).ListRecords(metadataPrefix="oai_dc"):
        for name, values in sent.pop(found.header.identifier.rpartition(":")[2]).metadata.items():
            expected = [value.strip() or None for value, _ in values]
            assert found.metadata[name.removeprefix("dc.")][: len(expected)] == expected
    assert not sent


def responses(server, context, identifier):
    """Every page of every verb, in every format."""
    formats = ask(server, context, {"verb": "ListMetadataFormats"})
    queries = [{"verb": verb} for verb in ["Identify", "ListSets", "ListMetadataFormats"]]
    queries.append({"verb": "ListMetadataFormats", "identifier": identifier})
    for prefix in [found.text for found in formats.iterfind(".//{*}metadataPrefix")]:
        queries += [
            {"verb": "GetRecord", "metadataPrefix": prefix, "identifier": identifier},
            {"verb": "ListRecords", "metadataPrefix": prefix, "from": "2020-01-01T00:00:00Z"},
            {"verb": "ListIdentifiers", "metadataPrefix": prefix, "until": "2999-01-01"},
        ]
    for query in queries:
        document = ask(server, context, query)
        if token := document.findtext(".//{*}resumptionToken"):
            queries.append({"verb": query["verb"], "resumptionToken": token})
        yield query["verb"], document


def test_every_response_is_valid(schema, server, theses):
    for context in CONTEXTS:
        for verb, document in responses(server, context, theses[1]):
            schema.assertValid(document)
            assert document.find(f"{{*}}{verb}") is not None


@pytest.mark.parametrize("odd", ["x", 'in"valid', "%zz", ":", "a b", "[", "\x00\ufffe", "oai://a:b"])
def test_every_error_is_valid(schema, server, odd):
    listing = {"verb": "ListRecords", "metadataPrefix": "oai_dc"}
    for query, code in [
        ({"verb": odd}, "badVerb"),
        ({"verb": "Identify", odd: odd}, "badArgument"),
        (listing | {"from": odd}, "badArgument"),
        (listing | {"set": f"{odd} "}, "badArgument"),
        (listing | {"set": "none", "from": "0001-01-01", "until": "9999-12-31"}, "noRecordsMatch"),
        (listing | {"metadataPrefix": "none"}, "cannotDisseminateFormat"),
        ({"verb": "GetRecord", "metadataPrefix": "oai_dc", "identifier": odd}, "idDoesNotExist"),
        ({"verb": "ListMetadataFormats", "identifier": f"oai:{odd}"}, "idDoesNotExist"),
        ({"verb": "ListIdentifiers", "resumptionToken": odd}, "badResumptionToken"),
        ({"verb": "ListSets"}, "noSetHierarchy"),
    ]:
        document = ask(server, "request", query)
        schema.assertValid(document)
        assert document.find("{*}error").get("code") == code


def test_the_stylesheet_makes_pages_whose_links_work(server, theses):
    base = f"{server.url}/server/oai/openaire4"
    stylesheet = requests.get(urljoin(base, "static/style.xsl"), timeout=TIMEOUT).content
    render = etree.XSLT(etree.fromstring(stylesheet))
    pages = [render(document) for _, document in responses(server, "openaire4", theses[1])]
    assert any("Okafor, Ada" in str(page) for page in pages)
    links = {link for page in pages for link in page.xpath("//a/@href")}
    assert any("resumptionToken" in link for link in links)
    refused = {link for link in links if ask(server, "openaire4", link[1:]).find("{*}error") is not None}
    # The sets of the empty collection and its community.
    assert len(refused) == 2
    assert all("&set=" in link for link in refused)
