"""Three mornings on the import page: a question, a renamed column, and tonnes that cannot be right."""

from playwright.async_api import expect

from tests import builders as b
from tests.browser import chromium


def export(total="Total Qty", factor=1):
    rows = [
        f"N{number},A,20,2000,10000,2026-04-03,{count * factor},{sets},{count * sets * factor},<b>K</b>"
        for number, (count, sets) in enumerate([(2, 3), (5, 1), (4, 2)])
    ]
    text = "\n".join([f"Order,Grade,Thickness,Width,Length,Due,Qty,Sets,{total},Customer", *rows])
    return {"name": "orders.csv", "mimeType": "text/csv", "buffer": text.encode()}


async def test_an_answer_lasts_and_a_change_is_reported(console, tmp_path):
    console.client.set_plant(b.plant())
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(60_000)
        confirm, question = page.get_by_role("button", name="Confirm"), page.locator(".question")

        async def drop(file):
            await page.goto(f"{console.url}/import")
            await page.locator("[name=orders]").set_input_files(file)

        await drop(export())
        await expect(question).to_contain_text("is 'Qty' × 'Sets' in every row")
        await expect(question.locator("tbody tr").first).to_contain_text("<b>K</b>")
        await expect(confirm).to_have_count(0)
        await page.screenshot(path=tmp_path / "question.png", full_page=True)
        await page.get_by_role("button", name="Read 'Total Qty' as quantity").click()
        await expect(page.locator("#orders-reconciliation")).to_contain_text("3 rows, 3 used, 0 left out; 19 plates")
        await confirm.click()
        await expect(page.locator("main")).to_contain_text("3 changes applied")

        await drop(export("Pieces in all"))
        await expect(question).to_contain_text("may have been renamed 'Pieces in all'")
        shown = await question.element_handle()
        await page.get_by_role("button", name="Read again").click()
        await shown.wait_for_element_state("hidden")
        await page.get_by_role("button", name="'Pieces in all' is its new name").click()
        await expect(page.locator("#orders-reconciliation")).to_contain_text("19 plates")
        await confirm.click()
        await expect(page.locator("main")).to_contain_text("3 unchanged")

        await drop(export("Pieces in all", factor=10))
        await expect(page.locator("#confirmation")).to_contain_text("The book's orders would go from 6")
        await expect(question).to_have_count(0)
        await expect(confirm).to_be_disabled()
        await page.screenshot(path=tmp_path / "implausible.png", full_page=True)
        form = {"confirm": await confirm.get_attribute("value")}
        unticked = console.ask("/import", form, files={"orders": ("orders.csv", export("Pieces in all", 10)["buffer"])})
        assert "needs the tick" in unticked.text
        await page.get_by_label("the tonnes agree with the ERP").check()
        await confirm.click()
        await expect(page.locator("main")).to_contain_text("3 changes applied")
    assert console.client.get_order("N0").record.open_plates == 60
