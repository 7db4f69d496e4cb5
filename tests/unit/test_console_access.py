"""Who may read the console."""

import pytest

from agcwatch.errors import InputError, RunError
from agcwatch.settings import Secret, Settings
from agcwatch_services.console.access import Access
from agcwatch_services.console.server import start_console
from tests.browser.scenes import Probes, client_of, serving, store_of

TOKEN = "correct horse"


@pytest.fixture(scope="module")
def server():
    with client_of(store_of({}), console_token=Secret(TOKEN), console_hosts=("Wall.Example",)) as client:
        yield client


@pytest.fixture
def client(server):
    server.cookies.clear()
    return server


def bearer(token=TOKEN):
    return {"Authorization": f"Bearer {token}"}


@pytest.mark.parametrize("token", [None, Secret(" ")])
def test_it_will_not_serve_beyond_loopback_without_a_token(token):
    with pytest.raises(InputError, match=r"AGCWATCH_CONSOLE_TOKEN.*console_without_token = true"):
        start_console(store_of({}), Settings(host="0.0.0.0", port=0, console_token=token), Probes())


@pytest.mark.parametrize("given", [{"console_token": Secret(TOKEN)}, {"console_without_token": True}])
def test_a_token_or_plain_words_allow_another_address(given):
    assert callable(Access(None, Settings(host="0.0.0.0", **given), Probes(), "0.0.0.0"))


@pytest.mark.parametrize(
    "path", ["/", "/api/v1/resources", "/api/v1/tables/hours", "/view/fleet", "/openapi.json"]
)
def test_every_route_needs_the_token(client, path):
    assert client.get(path).status_code == 401
    assert client.get(path, headers=bearer("correct")).status_code == 401
    assert client.get(path, params={"token": TOKEN}).status_code == 401
    assert client.get(path, headers=bearer()).status_code == 200


def test_signing_in_gives_a_cookie_that_is_not_the_token(client):
    cookie = client.post("/sign-in", headers=bearer()).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "horse" not in cookie
    assert client.get("/api/v1/resources").status_code == 200


def test_a_new_token_signs_everyone_out(client):
    (signed,) = client.post("/sign-in", headers=bearer()).cookies.values()
    with client_of(store_of({}), console_token=Secret("another")) as other:
        headers = {"Cookie": f"agcwatch-{other.base_url.port}={signed}"}
        assert other.get("/api/v1/resources", headers=headers).status_code == 401


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8470", 200),
        ("wall.example.", 200),
        ("[::1]:8470", 200),
        ("other.example", 400),
        ("localhost.other.example", 400),
        ("[", 400),
    ],
)
def test_only_its_own_names_and_bare_addresses_are_answered(client, host, status):
    answer = client.get("/api/v1/resources", headers={"Host": host, **bearer()})
    assert answer.status_code == status
    assert ("console_hosts" in answer.text) == (status == 400)


def test_the_host_is_checked_without_a_token_too():
    with client_of(store_of({})) as client:
        assert client.get("/").status_code == 200
        assert client.get("/", headers={"Host": "other.example"}).status_code == 400


@pytest.mark.parametrize("path", ["/metrics", "/healthz", "/readyz"])
def test_probes_need_no_token_and_no_known_name(client, path):
    assert client.get(path, headers={"Host": "console:8470"}).text == path


def test_static_files_are_only_its_own(client):
    assert client.get("/static/app.js").headers["content-type"].startswith("text/javascript")
    assert client.get("/static/..%2Faccess.py").status_code == 404


def test_a_port_in_use_is_named():
    with serving(store_of({})) as first:
        port = int(first.url.rpartition(":")[2])
        with pytest.raises(RunError, match=f"{port}: address already in use; choose another with --port"):
            start_console(store_of({}), Settings(port=port), Probes())
