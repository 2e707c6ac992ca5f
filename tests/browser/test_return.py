"""A large-exposures return on /banks and /stress."""

from playwright.sync_api import expect


def test_a_return_brings_its_folds_and_a_bail_in(site, reader_at):
    reader = reader_at(site).open("/banks", unfold=False, dataset="demo-return", top=12, networks=5)
    page = reader.page
    page.get_by_role("heading", name="Counterparties outside the sample").click()
    page.get_by_role("button", name="Let Nightjar Fund fail").click()
    reader.settle(fail="Nightjar Fund")
    assert "failure of Nightjar Fund" in reader.text("banks-finding")
    assert "6 banks have lent to Porphyry Clearing" in reader.text("counterparties-finding")

    reader.open("/stress", unfold=False, dataset="demo-return", top=12, networks=5, fail="DEMO01")
    page.get_by_role("button", name="Bail in", exact=True).click()
    reader.settle(models="DC")
    assert "The bail-in of Aigrette Banque writes off" in reader.text("stress-finding")
    expect(page.get_by_role("heading", name="Losses by instrument")).to_be_visible()

    reader.choose("Dataset", "Demo (synthetic)")
    expect(page.get_by_role("heading", name="Losses by instrument")).to_be_hidden()
    expect(page.get_by_role("button", name="Bail in", exact=True)).to_be_disabled()
