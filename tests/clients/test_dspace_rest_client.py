"""The PyPI package `dspace-rest-client`, unmodified, against the built binary."""

import hashlib
import random

import pytest
from dspace_rest_client.models import Group, Item, ResourcePolicy, User

from depositing import connect, created, deposit, files_of, log_in, named, read_item, values_of
from records import File, titled
from server import ADMIN, PASSWORD


@pytest.fixture
def thesis(tmp_path):
    path = tmp_path / "Über Flüsse, 第1章.pdf"
    path.write_bytes(random.Random(1).randbytes(3_000_000))
    return path


def test_only_the_right_password_logs_in(server):
    assert not connect(server, ADMIN, "not the password").authenticate()
    assert connect(server, ADMIN, PASSWORD).authenticate()


def test_a_refreshed_token_works(admin):
    admin.refresh_token()
    assert admin.create_community(None, named("Physics")).name == "Physics"


def test_builds_a_tree_that_anyone_can_walk(admin, anonymous, thesis):
    faculty = created(admin.create_community(None, named("Science")))
    department = created(admin.create_community(faculty.uuid, named("Geography")))
    collection = created(admin.create_collection(department.uuid, named("Theses")))
    item = created(admin.create_item(collection.uuid, Item(named("Rivers") | {"discoverable": True})))
    bundle = created(admin.create_bundle(item))
    file = created(admin.create_bitstream(bundle, thesis.name, str(thesis), "application/pdf"))

    assert (file.name, file.bundleName, file.sizeBytes) == (thesis.name, "ORIGINAL", 3_000_000)
    assert file.checkSum["value"] == hashlib.md5(thesis.read_bytes()).hexdigest()
    assert [found.name for found in anonymous.get_communities(top=True)] == ["Science"]
    assert [found.name for found in anonymous.get_collections(community=department)] == ["Theses"]
    assert anonymous.resolve_identifier_to_dso(item.handle).uuid == item.uuid
    assert [found.uuid for found in anonymous.get_bundles(item)] == [bundle.uuid]
    assert [found.uuid for found in anonymous.get_bitstreams(bundle=bundle)] == [file.uuid]


def test_downloads_what_it_uploaded(admin, anonymous, collection, thesis):
    item = deposit(admin, collection, titled("Rivers", [File(thesis)]))
    for client in (admin, anonymous):
        download = client.download_bitstream(files_of(client, item)[thesis.name].uuid)
        assert download.content == thesis.read_bytes()
        assert download.headers["Content-Type"] == "application/pdf"


def test_an_embargoed_file_is_downloaded_only_with_a_login(admin, anonymous, collection, thesis):
    file = files_of(admin, deposit(admin, collection, titled("Rivers", [File(thesis)])))[thesis.name]
    [public] = admin.get_resource_policies_iter(parent=file.uuid, action="READ")
    assert admin.delete_dso(url=public.links["self"]["href"]).status_code == 204
    embargo = ResourcePolicy({"action": "READ", "startDate": "2999-01-01"})
    everyone = public.embedded["group"]["uuid"]
    assert admin.create_resource_policy(embargo, parent=file.uuid, group=everyone).startDate == "2999-01-01"

    assert anonymous.download_bitstream(file.uuid) is None
    assert admin.download_bitstream(file.uuid).content == thesis.read_bytes()


def test_patches_metadata_after_an_upload(admin, collection, thesis):
    # From its first upload on, the client claims gzip for bodies that are plain.
    item = deposit(admin, collection, titled("Rivers", [File(thesis)]))
    for subject in ("deltas", "floods", "silt"):
        admin.add_metadata(item, "dc.subject", subject)
    url = item.links["self"]["href"]
    admin.api_patch(url, "replace", "/metadata/dc.title/0", {"value": "Rivers and lakes"})
    admin.api_patch(url, "move", "/metadata/dc.subject/0", "/metadata/dc.subject/2")
    admin.api_patch(url, "remove", "/metadata/dc.subject/1", None)

    edited = read_item(admin, item.uuid)
    assert edited.name == "Rivers and lakes"
    assert values_of(edited, "dc.subject") == ["silt", "floods"]


def test_puts_back_an_object_that_it_received(admin, collection):
    item = deposit(admin, collection, titled("Rivers"))
    item.add_metadata("dc.contributor.author", "Okafor, Adaeze")
    assert admin.update_item(item)
    stored = read_item(admin, item.uuid)
    assert values_of(stored, "dc.contributor.author") == ["Okafor, Adaeze"]
    assert stored.metadata.keys() == item.metadata.keys()

    collection.metadata["dc.title"][0]["value"] = "Dissertations"
    assert admin.update_dso(collection)
    assert [found.name for found in admin.get_collections(uuid=collection.uuid)] == ["Dissertations"]


def test_pages_through_every_item_once(admin, collection):
    titles = [f"Report {number:02}" for number in range(45)]
    for title in random.Random(2).sample(titles, len(titles)):
        deposit(admin, collection, titled(title))

    items = list(admin.get_items_iter(sort="dc.title,desc", embeds=["owningCollection", "bundles"]))
    assert [item.name for item in items] == titles[::-1]
    assert {item.embedded["owningCollection"]["uuid"] for item in items} == {collection.uuid}


def test_asks_for_one_page(admin, anonymous):
    for name in "EDCBA":
        created(admin.create_community(None, named(name)))
    page = anonymous.get_communities(page=1, size=2, sort="dc.title,asc")
    assert [community.name for community in page] == ["C", "D"]
    assert anonymous.get_communities(page=3, size=2) == []


def test_deletes_an_item_with_its_files(admin, collection, thesis):
    item = deposit(admin, collection, titled("Rivers", [File(thesis)]))
    file = files_of(admin, item)[thesis.name]
    assert admin.delete_dso(item).status_code == 204
    assert admin.get_item(item.uuid).status_code == 404
    assert admin.download_bitstream(file.uuid) is None


def test_manages_people_and_groups(admin):
    user = created(admin.create_user(User({"email": "reader@example.org", "canLogIn": True})))
    group = created(admin.create_group(Group({"name": "Map room", "permanent": False})))
    assert {found.email for found in admin.get_users_iter()} == {ADMIN, "reader@example.org"}
    assert [found.uuid for found in admin.search_groups_by_metadata_iter("map")] == [group.uuid]
    assert admin.delete_user(user).status_code == 204
    assert [found.email for found in admin.get_users()] == [ADMIN]


def test_changes_nothing_without_the_right(server, admin, anonymous, collection):
    created(admin.create_user({"email": "reader@example.org", "password": PASSWORD, "canLogIn": True}))
    reader = log_in(server, "reader@example.org")
    url = collection.links["self"]["href"]
    # A read gives the anonymous client its CSRF token.
    anonymous.get_collections()
    for client, status in ((anonymous, 401), (reader, 403)):
        assert client.api_delete(url, None, reauthenticate=False).status_code == status
    assert [found.name for found in admin.get_collections()] == ["Theses"]


def test_a_login_survives_a_crash(server, admin):
    server.kill()
    server.start()
    assert admin.fetch_resource(f"{server.api}/authn/status")["authenticated"]
