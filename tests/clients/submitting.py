"""Drafts and tasks, through the session of `dspace-rest-client`, which has few calls of its own for them."""

from depositing import log_in
from server import PASSWORD


def call(client, method, path, status, **options):
    """Asserts the status, and returns the JSON if there is any."""
    response = client.session.request(method, f"{client.API_ENDPOINT}/{path}", **options)
    client.update_token(response)
    assert response.status_code == status, response.text
    return response.json() if response.content else None


def post_uri(client, path, target, status):
    uri = f"{client.API_ENDPOINT}/{target}"
    return call(client, "POST", path, status, data=uri, headers={"Content-Type": "text/uri-list"})


def appoint(server, admin, collection, name, role):
    """A new person, logged in, who is the only member of the role's group."""
    email = f"{name}@example.org"
    person = call(admin, "POST", "eperson/epersons", 201, json={"email": email, "password": PASSWORD})
    group = call(admin, "POST", f"core/collections/{collection.uuid}/{role}", 201, json={})
    post_uri(admin, f"eperson/groups/{group['uuid']}/epersons", f"eperson/epersons/{person['uuid']}", 204)
    return log_in(server, email)


def add(path, value):
    return {"op": "add", "path": f"/sections/{path}", "value": value}


def new_draft(client, collection, file):
    """Returns the draft's path and its item's UUID."""
    created = call(
        client, "POST", f"submission/workspaceitems?owningCollection={collection.uuid}", 201, json={}
    )
    draft = f"submission/workspaceitems/{created['id']}"
    call(client, "POST", draft, 201, files={"file": (file.name, file.read_bytes())})
    return draft, call(client, "GET", f"{draft}/item", 200)["uuid"]


def deposit_draft(client, item):
    draft = call(client, "GET", f"submission/workspaceitems/search/item?uuid={item}", 200)
    return post_uri(client, "workflow/workflowitems", f"submission/workspaceitems/{draft['id']}", 201)


def claim(client, item):
    pooled = call(client, "GET", f"workflow/pooltasks/search/findByItem?uuid={item}", 200)
    return post_uri(client, "workflow/claimedtasks", f"workflow/pooltasks/{pooled['id']}", 201)


def decide(client, task, **form):
    call(client, "POST", f"workflow/claimedtasks/{task['id']}", 204, data=form)
