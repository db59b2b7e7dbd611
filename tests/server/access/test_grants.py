"""A token gives no more rights or time than it has, and what it gave ends with it."""

import pytest

from tests.server.access.test_access import OWN_PAGE, PASSWORD, add_user, signed_in, stranger
from tishina.series import DAY_MS, HOUR_MS
from tishina_server.access import tokens
from tishina_server.access.admin_token import admin_token, token_file
from tishina_server.access.sessions import admin_link
from tishina_server.runtime.clock import now_ms

USER = {"id": "new", "name": "New", "role": "admin", "password": PASSWORD}


def mint(client, name="program", **more):
    issued = client.post("/tokens", json={"name": name, "role": "admin", **more}).raise_for_status().json()
    return stranger(client, headers={"Authorization": f"Bearer {issued['token']}"}), issued


def works(*clients):
    return [client.get("/session").status_code == 200 for client in clients]


def later(monkeypatch, by_ms):
    monkeypatch.setattr(tokens, "now_ms", lambda: now_ms() + by_ms)


@pytest.mark.parametrize("days", [None, 3650])
def test_a_token_for_a_day_mints_none_that_lasts_longer(api, monkeypatch, days):
    parent, issued = mint(api, days=1)
    child, minted = mint(parent, days=days)
    grandchild, _ = mint(child, days=days)
    assert minted["expires"] == issued["expires"] is not None
    assert works(parent, child, grandchild) == [True] * 3
    later(monkeypatch, DAY_MS + 1)
    assert works(api, parent, child, grandchild) == [True, False, False, False]


def test_a_token_that_expires_gives_a_user_nothing_but_may_take_away(api):
    add_user(api, "shift", "engineer", ["plant"])
    short, _ = mint(api, days=1)
    same = {"name": "S", "role": "engineer", "sites": ["plant"]}
    assert short.post("/users", json=USER).status_code == 403
    for more in ({"password": "another password"}, {"role": "admin"}, {"sites": None}, {"sites": ["a"]}):
        assert short.put("/users/shift", json=same | more).status_code == 403
    for less in ({}, {"role": "viewer"}, {"role": "viewer", "disabled": True}):
        short.put("/users/shift", json=same | less).raise_for_status()
    assert short.put("/users/shift", json=same | {"role": "viewer"}).status_code == 403


def test_revoking_a_token_ends_all_that_came_from_it(api):
    add_user(api, "chief", "admin")
    add_user(api, "kept", "admin")
    parent, issued = mint(api)
    child, _ = mint(parent)
    child.post("/users", json=USER).raise_for_status()
    new = signed_in(api, "new")
    change = {"old_password": PASSWORD, "new_password": PASSWORD}
    new.put("/session/password", json=change).raise_for_status()
    add_user(new, "next")
    add_user(new, "adopted")
    for login, client in (("chief", parent), ("adopted", api)):
        body = {"name": login, "role": "admin", "password": PASSWORD}
        client.put(f"/users/{login}", json=body).raise_for_status()
    ended = [parent, child, new, mint(new)[0], signed_in(api, "next"), signed_in(api, "chief")]
    kept = [api, signed_in(api, "kept"), signed_in(api, "adopted")]

    api.delete(f"/tokens/{issued['id']}").raise_for_status()
    assert (works(*ended), works(*kept)) == ([False] * 6, [True] * 3)
    api.put("/users/new", json={"name": "N", "role": "viewer"}).raise_for_status()
    assert stranger(api).post("/session", json={"login": "new", "password": PASSWORD}).status_code == 401


def test_a_new_admin_token_ends_the_old_ones_tokens_and_not_its_users(api, services):
    add_user(api)
    clients = api, mint(api)[0], signed_in(api)
    token_file(services.config).unlink()
    admin_token(services)
    assert works(*clients) == [False, False, True]


def test_a_link_sets_up_an_admin_but_its_session_and_tokens_end_with_it(api, services, monkeypatch):
    with services.sessions.begin() as db:
        link = admin_link(db, "http://127.0.0.1")
    later(monkeypatch, 23 * HOUR_MS)
    browser = stranger(api, headers=OWN_PAGE)
    browser.get(link)
    browser.post("/users", json=USER).raise_for_status()
    clients = browser, mint(browser)[0], signed_in(api, "new")
    later(monkeypatch, 25 * HOUR_MS)
    assert works(*clients) == [False, False, True]


def test_a_token_cannot_mint_the_namesake_of_a_cases_handler(api):
    api.post("/sites", json={"id": "plant", "name": "Plant"}).raise_for_status()
    desk, other = mint(api, "desk")[0], mint(api, "other")[0]
    case = {"received": "2026-01-16", "complainant": "A"}
    desk.post("/sites/plant/complaints", json=case).raise_for_status()
    for name in ("desk", "admin-token"):
        assert other.post("/tokens", json={"name": name, "role": "admin"}).status_code == 403
    assert works(mint(desk, "desk")[0]) == [True]


def test_a_clock_that_was_ahead_neither_ends_tokens_nor_makes_lasting_ones(api, services, monkeypatch):
    before, _ = mint(api, days=30)
    later(monkeypatch, 3650 * DAY_MS)
    during, _ = mint(api, days=1)
    later(monkeypatch, 0)
    assert works(before, during) == [True, False]
