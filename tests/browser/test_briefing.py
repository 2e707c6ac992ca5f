from tests.briefings import squeezed, words


def test_the_dialog_gives_a_briefing_of_what_is_on_screen(site, reader_at):
    reader = reader_at(site).open("/", dataset=site.keys["one_quarter"], networks=20, recovery=0.8)
    page, addresses, held = reader.page, [], []
    page.on("request", lambda request: addresses.append(request.url))
    page.evaluate("lab.set({shock: '0.015'})")
    headline = reader.settle(shock=0.015).page.locator("#finding .headline").inner_text()

    page.get_by_role("button", name="Briefing").click()
    dialog = page.get_by_role("dialog", name="Briefing")
    pdf = dialog.get_by_role("button", name="Download PDF")
    dialog.get_by_label("Title").fill("x" * 200)
    pdf.click()
    dialog.get_by_role("alert").get_by_text("The title has 200 characters").wait_for()

    dialog.get_by_label("Title").fill("Банк <b>x</b>")
    dialog.get_by_label("Note").fill("Confidential\n=1+1")
    page.route("**/_dash-update-component*", lambda route: held.append(route), times=1)  # noqa: PLW0108 - Playwright wraps it
    with page.expect_download() as download:
        pdf.click()
        dialog.get_by_role("progressbar").wait_for()
        assert "Preparing" in dialog.get_by_role("status").inner_text()
        assert reader.serious_violations() == []
        held[0].continue_()

    text = words(download.value.path().read_bytes(), "pdf")
    assert download.value.suggested_filename == "one_quarter-briefing.pdf"
    assert squeezed(f"Confidential =1+1 {headline}") in text
    assert "Банк<b>x</b>" in text
    assert not any("Confidential" in address for address in addresses)
    assert "The title has" not in dialog.inner_text()
    page.keyboard.press("Escape")
    dialog.wait_for(state="hidden")
