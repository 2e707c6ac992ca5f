from playwright.sync_api import expect


def test_a_list_is_uploaded_by_keyboard_asked_about_tested_and_removed(reader_at, site):
    reader = reader_at(site).open("/evidence", unfold=False, dataset="demo", networks=3, top=20)
    page, finding = reader.page, reader.page.locator("#evidence-finding")
    assert "nothing yet to test" in reader.text("evidence-finding")
    assert "invented" in reader.text("example-backtest-finding")

    listed = b"bank_id;date\nDEMO01;01/07/2009\nDEMO05;02/09/2009\n"
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a list").press("Enter")
    chooser.value.set_files({"name": "<b>failed.csv", "mimeType": "text/csv", "buffer": listed})
    expect(page.locator("#failures-said")).to_contain_text("<b>failed.csv, row 2")
    reader.choose('Which comes first in "01/07/2009"?', "Day first")
    expect(finding).to_contain_text("None of the 20 banks")
    finding.get_by_role("button").click()
    expect(finding).to_contain_text("2 of these 20 banks failed")
    assert reader.settle(quarter="2007Q3").traces("failures-found")["Stress alone"]["y"][-1] == 1
    assert reader.serious_violations() == []

    page.get_by_role("button", name="Remove the list").click()
    expect(finding).to_contain_text("nothing yet to test")
    expect(page.locator("#failures-found-card")).to_be_hidden()


def test_known_exposures_lead_with_the_calibration_whose_networks_can_be_set(reader_at, site):
    query = {"dataset": "demo-return", "quarter": "2015Q3", "networks": 10, "top": 12}
    reader = reader_at(site).open("/evidence", unfold=False, **query)
    assert "hidden, the likely range held" in reader.text("evidence-finding")
    reader.page.get_by_text("How networks are drawn").click()
    box = reader.page.locator(".sidebar .part").get_by_label("Network density")
    box.fill("50")
    box.press("Enter")
    assert "the scenario asks for 50%" in reader.settle(density=0.5).text("evidence-finding")
    assert reader.page.locator(".chip.idle").count() == 0
