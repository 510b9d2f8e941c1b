"""A planner at a real browser. A screenshot of each page that is looked at is left in the test's folder."""

import re
from contextlib import asynccontextmanager

from playwright.async_api import expect

from tests.browser import chromium

PATIENCE_MS = 150_000

_FLAWS = """() => [
  ...(document.documentElement.scrollWidth > innerWidth ? ["the page is wider than the screen"] : []),
  ...[...document.querySelectorAll("input:not([type=hidden]), select")]
    .filter((field) => !field.labels.length && !field.ariaLabel).map((field) => `no label: ${field.outerHTML}`),
  ...[...document.querySelectorAll("main img, main b b")].map((tag) => `an order's text became ${tag.outerHTML}`),
]"""


class Planner:
    def __init__(self, page, stack, client, folder):
        self.page, self.stack, self.client, self.folder = page, stack, client, folder
        self.main, self.looks = page.locator("main"), 0

    async def sees(self, text, name=None):
        """With a name, the page must also fit the screen and label its fields."""
        await expect(self.main).to_contain_text(text, timeout=PATIENCE_MS)
        if name:
            await self.page.wait_for_load_state()
            self.looks += 1
            await self.page.screenshot(path=self.folder / f"{self.looks:02}-{name}.png", full_page=name != "plan")
            assert await self.page.evaluate(_FLAWS) == []

    async def presses(self, name, role="button", within=None):
        """By keyboard, so a control that cannot take the focus fails the test."""
        control = (within or self.main).get_by_role(role, name=name).first
        await control.focus()
        await expect(control).to_be_focused()
        await self.page.keyboard.press("Space" if role == "checkbox" else "Enter")

    async def opens(self, section):
        async with self.page.expect_navigation():
            await self.presses(section, "link", self.page.locator("#top"))

    async def stops_the_run(self):
        """Once the page, which is not loaded again, has caught up with the run."""
        await expect(self.main.locator(".tile", has_text="Yield")).to_contain_text(
            re.compile(r"% *[1-9] casts?"), timeout=PATIENCE_MS
        )
        await self.sees("When to stop", "run")
        await self.presses("Stop and keep the best plan")


@asynccontextmanager
async def at_the_browser(stack, client, folder):
    """No page may have a fault in its script, a dialog or a dead link, or load anything from elsewhere."""
    async with chromium() as browser:
        page, faults = await browser.new_page(viewport={"width": 1366, "height": 768}), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("console", lambda said: "Failed to load resource" in said.text or faults.append(said.text))
        page.on("request", lambda request: request.url.startswith(stack.url) or faults.append(request.url))
        page.on("response", lambda response: response.status in (404, 500) and faults.append(response.url))
        yield Planner(page, stack, client, folder)
        assert faults == []
