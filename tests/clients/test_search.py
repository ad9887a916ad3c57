"""Real records are found by a real client, and counted as the sample file counts them."""

import re
from collections import Counter

from depositing import deposit
from records import mit_recordings


def facet(client, name):
    """Every value's count, from all the pages."""
    counts, url = {}, f"{client.API_ENDPOINT}/discover/facets/{name}?size=7"
    while url:
        page = client.fetch_resource(url)
        counts |= {value["label"]: value["count"] for value in page["_embedded"]["values"]}
        url = page["_links"].get("next", {}).get("href")
    return counts


def count(records, field):
    """How many records have each value."""
    distinct = ({value.strip() for value, _ in record.metadata.get(field, [])} for record in records)
    return Counter(value for values in distinct for value in values)


def test_each_record_is_found_by_its_pasted_title(samples, admin, anonymous, collection):
    records = {deposit(admin, collection, record).uuid: record for record in mit_recordings(samples)}
    assert len(records) == 58
    for uuid, record in records.items():
        title = record.metadata["dc.title"][0][0]
        hits = anonymous.search_objects(query=title, size=100)
        assert uuid in [hit.uuid for hit in hits], title
        assert hits[0].name.casefold() == title.strip().casefold()


def test_facets_count_what_the_sample_file_holds(samples, admin, anonymous, collection):
    records = mit_recordings(samples)
    for record in records:
        # `oai_dc` drops qualifiers. A date of issue, if any, follows the two of accession.
        if issued := record.metadata.pop("dc.date")[2:]:
            record.metadata["dc.date.issued"] = issued
        deposit(admin, collection, record)

    for name, field in [("author", "dc.creator"), ("subject", "dc.subject")]:
        expected = count(records, field)
        assert expected
        assert facet(anonymous, name) == expected
        for value, records_with_it in expected.items():
            hits = anonymous.search_objects(filters={f"f.{name}": f"{value},equals"}, size=100)
            assert len(hits) == records_with_it, value

    years = [int(date[:4]) for date in count(records, "dc.date.issued").elements()]
    ranges = facet(anonymous, "dateIssued")
    assert sum(ranges.values()) == len(years) > 0
    for label, counted in ranges.items():
        ends = [int(year) for year in re.findall(r"\d{4}", label)]
        assert counted == sum(ends[0] <= year <= ends[-1] for year in years), label
    assert facet(anonymous, "has_content_in_original_bundle") == {"false": 58}
