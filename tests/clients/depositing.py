"""Deposits and reads through `dspace-rest-client`. It only logs a failure, so each step is checked here."""

from dspace_rest_client.client import DSpaceClient
from dspace_rest_client.models import Item

from server import ADMIN, PASSWORD


def connect(server, email=None, password=None):
    """A client that has not logged in, and knows no address but the server's."""
    client = DSpaceClient(
        api_endpoint=server.api,
        username=email,
        password=password,
        solr_endpoint=f"{server.url}/solr",
        solr_auth=None,
        proxies={},
    )
    # It would prefer a token from the developer's home directory to the password.
    client.api_token = None
    return client


def log_in(server, email=ADMIN, password=PASSWORD):
    client = connect(server, email, password)
    assert client.authenticate()
    return client


def created(resource):
    assert resource is not None, "The client's log says why nothing was created"
    assert resource.uuid, "The client's log says why nothing was created"
    return resource


def named(title):
    return {"name": title, "metadata": {"dc.title": [{"value": title}]}}


def create_collection(client, title):
    """A collection in a community of its own."""
    community = created(client.create_community(None, named(f"{title} community")))
    return created(client.create_collection(community.uuid, named(title)))


def deposit(client, collection, record):
    """Creates the record's item, bundles and files, and returns the item."""
    metadata = {
        name: [{"value": value, "language": language} for value, language in values]
        for name, values in record.metadata.items()
    }
    item = created(client.create_item(collection.uuid, Item({"metadata": metadata, "discoverable": True})))
    bundles = {}
    for file in record.files:
        if file.bundle not in bundles:
            bundles[file.bundle] = created(client.create_bundle(item, file.bundle))
        described = {"dc.description": [{"value": file.description}]} if file.description else {}
        created(
            client.create_bitstream(
                bundles[file.bundle], file.path.name, str(file.path), "application/octet-stream", described
            )
        )
    return item


def read_item(client, uuid):
    response = client.get_item(uuid)
    assert response.status_code == 200, response.text
    return Item(response.json())


def files_of(client, item):
    """The item's bitstreams by name."""
    bundles = client.get_bundles_iter(item)
    return {file.name: file for bundle in bundles for file in client.get_bitstreams_iter(bundle)}


def values_of(resource, name):
    return [value["value"] for value in resource.get_metadata_values(name)]
