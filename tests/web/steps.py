"""What a person does on any page."""

from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)> Цех №2"


def submit(page, button, **fields):
    dialog = page.get_by_role("dialog")
    for name, value in fields.items():
        control = dialog.locator(f"[name={name}]")
        (control.select_option if control.evaluate("e => e.tagName") == "SELECT" else control.fill)(value)
    dialog.get_by_role("button", name=button, exact=True).click()


def keep_toasts(page):
    """Let a toast stay until the next one or a click, however long the test takes to look."""
    page.evaluate(
        """() => {
            const later = window.setTimeout;
            window.setTimeout = (work, ...rest) => (/\\.remove\\(\\)/.test(work) ? 0 : later(work, ...rest));
        }"""
    )


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def sign_in_as(page, api, role):
    """Go on as a new user, whose login and name are the role's."""
    user = {"id": role, "name": role, "role": role, "password": "a long password"}
    api.post("/users", json=user).raise_for_status()
    page.goto("/#/account")
    press(page, "Sign out")
    page.get_by_label("Login").fill(role)
    page.get_by_label("Password").fill(user["password"])
    press(page, "Sign in")
    page.wait_for_selector("nav")


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title))


def downloaded(page, control, folder):
    """Click a link or a button, and return where its file is saved."""
    with page.expect_download() as download:
        control.click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def assert_fits_a_phone(page, address):
    page.evaluate("() => document.querySelector('main').replaceChildren()")
    page.goto(f"/{address}")
    expect(page.locator("main h1")).to_be_visible()
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 375, address
    cut_off = "[...document.querySelectorAll('.records')].some(e => e.scrollWidth > e.clientWidth)"
    assert not page.evaluate(cut_off), address
    assert not page.locator("img[src=x], main > .notice.bad").count(), address
