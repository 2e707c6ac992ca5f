"""What users' scripts and links rely on. A release may add to any list here, and may never take from one."""

import inspect
import io
import re
from dataclasses import asdict, fields

import pandas as pd
import pytest
import typer
from dash import page_registry

import contagion
from contagion import Runtime, Scenario
from contagion.cli import app
from tests.released import RECORD
from tests.web.workers import worker

CLASSES = "ContagionError ConvergenceError InputError Panel Runtime Scenario"
# As in Python, what follows a star is given by name alone.
FUNCTIONS = {
    "load": "source exposures * name columns sheet exposures_sheet decimal encoding date_order matrix "
    "recipe onto dash missing year_end day_after period totals prefer unit publisher "
    "shape header_rows first_row last_row item_column value_column where progress",
    "demo": "",
    "cluster": "address",
    "check": "panel scenario",
    "run": "panel scenario * runtime",
    "sweep": "panel scenario shocks * runtime",
    "recovery_sweep": "panel scenario recoveries shocks models * runtime",
    "density_sweep": "panel scenario densities * runtime",
    "asset_classes": "panel scenario * runtime",
    "stability": "panel scenario * runtime",
    "banks": "panel scenario * impact runtime",
    "bank_history": "panel scenario bank * runtime",
    "leverage": "panel scenario",
    "network": "panel scenario index * extreme model by_pair runtime",
    "bounds": "panel scenario * by_bank search runtime",
    "cautions": "panel scenario * over_time runtime",
    "casualties": "panel scenario model * runtime",
    "sources_of_doubt": "panel scenario model * runtime",
    "stress": "panel scenario * by_bank runtime",
    "failures": "panel scenario * pairs runtime",
    "write_downs": "panel scenario model * by bank runtime",
    "counterparties": "panel scenario * by_bank",
    "runs": "panel scenario",
    "backtest": "panel scenario failed horizon * by_bank runtime",
    "calibrate": "panel scenario shocks * runtime",
    "load_failures": "source * columns sheet encoding date_order",
    "load_scenario": "path",
    "scenario_toml": "scenario",
    "cascade": "panel scenario model index * extreme runtime",
    "ledger": "panel scenario * runtime",
    "propositions": "panel scenario * runtime",
    "worked_example": "example shock recovery",
    "price_of_uncertainty": "panel scenario * likely runtime",
    "reverse": "panel scenario target measure * likely runtime",
    "inject": "panel scenario budget model * likely runtime",
    "allocate": "panel scenario budget model * likely runtime",
    "remedies": "panel scenario limit * by_bank others budget runtime",
    "over_limit": "panel scenario limit",
    "remedied_network": "panel scenario remedy limit * runtime",
    "disclose": "panel scenario count model * runtime",
    "changes": "panel scenario * by_bank runtime",
    "compare": "panel pinned current * pinned_panel runtime",
    "briefing": "panel scenario format * title note target measure budget model anonymous runtime",
}
SCENARIO = {
    "shock": 0.01,
    "asset_class": "external",
    "only_banks": (),
    "only_countries": (),
    "recovery": 0.4,
    "density": 0.2,
    "networks": 1000,
    "seed": 0,
    "top": 50,
    "top_at": None,
    "fill_in": False,
    "quarter": None,
    "start": None,
    "end": None,
    "models": ("EN", "RV", "DC", "aDR", "cDR"),
    "unevenness": 0,
    "method": "fitness",
    "in_network": 1,
    "interbank": "",
    "losses": "",
    "fall": (),
    "severity": 1,
    "hurdle": None,
    "funding_loss": 0,
    "discount": 0.5,
    "fire_sale": (),
    "leverage_cap": 33,
    "curvature": 1,
    "volatility": 0.3,
    "interbank_recovery": None,
    "secured": 0,
    "haircut": 0,
    "fail": (),
    "run": 0,
    "run_below": None,
    "panic": 0,
    "loan_discount": 0.2,
    "lend_at_par": False,
    "rate_rise": None,
    "duration": 5,
}

READING = "--exposures --column --sheet --exposures-sheet --decimal --encoding --date-order --matrix"
READING += " --recipe --dash --missing --year-end --day-after --period --totals --prefer --unit --publisher"
READING += " --shape --header-rows --first-row --last-row --item-column --value-column --where"
SAMPLE = f"file {READING} --density --seed --top --top-at --fill-in --quarter --from --to --output -o"
STRESS = f"{SAMPLE} --asset-class --only-bank --only-country --recovery --networks --scheduler --models"
STRESS += " --unevenness --method --in-network --interbank --losses --fall --hurdle --funding-loss --discount"
STRESS += " --fire-sale --leverage-cap --curvature --volatility --interbank-recovery --scenario"
RUN = "--run --run-below --panic --loan-discount --lend-at-par --rate-rise --duration"
STRESS += f" --secured --haircut --fail {RUN}"
COMMANDS = {
    "": "--version",
    "serve": f"{READING} --host --port --data",
    "run": f"{STRESS} --format --shock --severity",
    "sweep": f"{STRESS} --format --shocks",
    "banks": f"{STRESS} --format --shock --impact",
    "network": f"{STRESS} --format --shock --index --extreme --model",
    "bounds": f"{STRESS} --format --shock --severity --by-bank",
    "stress": f"{STRESS} --format --shock --severity --by-bank --model",
    "failures": f"{STRESS} --format --severity --pairs",
    "runs": f"file {READING} {RUN} --top --quarter --hurdle --losses --fall --severity --scenario --format --output -o",
    "write-downs": f"{STRESS} --format --shock --severity --model --by --bank",
    "counterparties": f"{SAMPLE} --format --recovery --secured --haircut --by-bank",
    "backtest": f"{STRESS} --format --shock --severity --failed --horizon --by-bank --failed-column --failed-sheet "
    "--failed-date-order --failed-encoding",
    "calibrate": "file --exposures --quarter --top --models --density --unevenness --method --networks --shocks -o",
    "datasets list": "--format",
    "datasets export": "which --output -o",
    "datasets unshare": "which",
    "datasets delete": "which --yes -y",
    "datasets recover": "which",
    "datasets add": f"which file {READING} --yes -y",
    "datasets replace": f"which quarter file {READING} --yes -y",
    "datasets remove": "which quarter",
    "datasets undo": "which --yes -y",
    "datasets rename": "which name",
    "check": f"file {READING} --top --top-at --format --output -o --save-recipe --interbank",
    "reverse": f"{STRESS} --format --target --measure",
    "inject": f"{STRESS} --format --shock --budget --model --by-bank",
    "briefing": f"{STRESS} --shock --title --note --target --measure --budget --model --anonymous --save-scenario",
    "fetch fdic": "--from --to --top --output -o",
    "fetch eba": "--from --to --folder --output -o",
}

BASIS = "quarter banks networks reconstructed achieved_density volume_placed class_coverage synthetic"
BASIS += " recovery asset_class unit lending_in_network known"
LIKELY = "likely_low likely_high likely_networks"
LOSSES = (
    f"{BASIS} model shock equity first_round loss loss_p05 loss_p95 "
    "defaults_first_round defaults defaults_p05 defaults_p95"
)
BY_BANK = f"{BASIS} bank_id bank_name model equity first_round loss loss_p05 loss_p95 default_probability"
COLUMNS = {
    "check": "finding quarter bank_id bank_name field value reason synthetic",
    "run": LOSSES,
    "sweep": LOSSES,
    "recovery_sweep": f"{LOSSES} recovery",
    "density_sweep": f"{LOSSES} density",
    "asset_classes": f"{LOSSES} asset_class",
    "compare": f"{LOSSES} scenario loss_change defaults_change",
    "stability": f"{BASIS} recovery radius radius_p05 radius_p95 radius_no_recovery",
    "banks": f"{BY_BANK} impact impact_p05 impact_p95 exposure exposure_p05 exposure_p95",
    "bank_history": f"{BY_BANK} leverage",
    "leverage": "quarter bank_id bank_name total_assets equity leverage interbank external derivatives impaired_loans "
    "other_loans other_external capped synthetic",
    "network": "lender borrower amount quarter reconstructed synthetic",
    "cascade": f"{BASIS} bank_id bank_name round equity loss write_down model network failed",
    "ledger": f"{BASIS} model shock recovery equity shock_loss bankruptcy_costs mark_downs all_losses equity_lost "
    "equity_lost_first_round equity_lost_to_contagion outside_creditors_loss beyond_equity amplification imbalance "
    "lost_funding fire_sales",
    "propositions": f"{BASIS} left relation right proved level left_value right_value holds share_broken "
    "largest_breach shock recovery",
    "worked_example": "example shock recovery model quantity first_round loss printed printed_value reproduced agrees "
    "note",
    "price_of_uncertainty": f"{BASIS} shock equity price price_share loss_EN loss_cDR",
    "reverse": f"{BASIS} model shock status measure target achieved shock_first_round sure_smallest",
    "inject": f"{BASIS} model policy shock budget spent shock_loss total_loss total_loss_p05 total_loss_p95 "
    "loss_avoided avoided_per_unit beats_pro_rata equity_lost new_capital_lost defaults equity search_networks",
    "allocate": "quarter bank_id bank_name model equity pro_rata targeted share_of_budget synthetic "
    "recovery asset_class unit",
    "bounds": f"{LOSSES} {LIKELY} best_found worst_found floor ceiling defaults_likely_low defaults_likely_high "
    "defaults_ceiling",
    "cautions": "weight kind text",
    "casualties": f"{BY_BANK} {LIKELY} failure_share buffer direct_loss contagion_loss write_downs lost_funding "
    "fire_sales round last_round illiquid_share hardest_share debtor_1 debtor_1_loss debtor_1_share debtor_2 debtor_3",
    "sources_of_doubt": f"{BASIS} model source value loss scenario_loss",
    "stress": f"{BASIS} model failed_at_start failed_on_stress failed_by_contagion failed failed_likely_low "
    "failed_likely_high failed_ceiling failed_by_write_downs failed_by_lost_funding failed_by_fire_sales illiquid "
    "shortfall_at_start shortfall_on_stress shortfall shortfall_likely_low shortfall_likely_high shortfall_ceiling "
    "ratio_at_start ratio_on_stress ratio direct_loss write_downs lost_funding fire_sales total_loss "
    "loss_baseline shortfall_baseline failed_baseline loss_other_cap shortfall_other_cap failed_other_cap "
    "hurdle likely_networks",
    "failures": f"{BASIS} bank_id bank_name induced_failures rounds contagion_index vulnerability_index hazard "
    "induced_failures_p05 induced_failures_p95 inducing_share untriggered_share buffer method",
}
# With one keyword set.
FURTHER_COLUMNS = {
    ("bounds", "by_bank"): f"{BY_BANK} {LIKELY} floor ceiling failure_share fails_on_all fails_on_none",
    ("stress", "by_bank"): "bank_id bank_name model fails_at ratio_at_start ratio_on_stress ratio ratio_likely_low "
    "ratio_likely_high ratio_floor buffer direct_loss write_downs lost_funding fire_sales total_loss "
    "shortfall_on_stress shortfall failure_share illiquid_share fails_on_all fails_on_none has_stress hurdle",
    ("failures", "pairs"): "trigger_id trigger_name victim_id victim_name amount buffer_lost buffer_lost_mean "
    "buffer_lost_p95 induced_share buffer method",
    ("reverse", "likely"): LIKELY,
    ("price_of_uncertainty", "likely"): LIKELY,
    ("inject", "likely"): f"{LIKELY} avoided_likely_low avoided_likely_high likely_beats_pro_rata",
    ("allocate", "likely"): "targeted_on_uneven",
}

PAGES = "/ /sensitivity /banks /models /policy /stress /runs /evidence /data"
FILES = "/healthz /template.csv /dataset/balance-sheets.csv /dataset/exposures.csv /dataset/findings.csv"
FILES += " /dataset/recipe.toml /scenario.toml /link /my-datasets"
DOWNLOADS = """
    loss-by-quarter loss-by-shock defaults-by-shock
    loss-by-shock-and-recovery loss-by-density loss-by-recovery-first loss-by-recovery-second defaults-by-recovery-first
    defaults-by-recovery-second loss-on-external loss-on-derivatives loss-on-impaired-loans spectral-radius
    bank-table impact-and-exposure bank-history cascade
    ledger ledger-en ledger-rv ledger-cdr proved observed example-network example-losses example-figures
    price-of-uncertainty reverse-stress-test reverse-stress-test-by-quarter contagion-by-policy losses-by-policy
    capital-by-bank loss-by-scenario two-scenarios
    share-of-system fields filled left-out coverage missing-by-year missing-by-quarter-of-year network-fit
    failing-banks sources-of-doubt loss-by-channel failures-by-model stress-by-bank cet1-ratios failing-in-turn
    failing-in-turn-minimum-density trigger-by-victim contagion-against-vulnerability
"""
# Under a download that depends on them.
LINK_PARAMETERS = {
    "loss-by-quarter": "dataset shock asset_class only_bank only_country recovery density networks seed top top_at "
    "fill_in quarter from to models unevenness method in_network interbank losses fall severity hurdle "
    "funding_loss discount fire_sale leverage_cap curvature volatility interbank_recovery",
    "loss-by-recovery-first": "first_model second_model",
    "cascade": "model bank index extreme",
    "example-losses": "example example_shock example_recovery",
    "reverse-stress-test": "target measure",
    "trigger-by-victim": "kind",
    "losses-by-policy": "budget model",
}

SMALL = Scenario(networks=2, top=4, start="2015Q3")
LINK = {"dataset": "demo", "networks": 2, "top": 4, "from": "2015Q3"}


@pytest.fixture
def site():
    return worker()


def lacking(wanted, present):
    return set(wanted.split()) - set(present)


def test_python_names():
    assert not lacking(" ".join([CLASSES, *FUNCTIONS]), contagion.__all__)
    assert not lacking(" ".join(contagion.__all__), dir(contagion))
    assert issubclass(contagion.InputError, contagion.ContagionError)
    assert issubclass(contagion.ConvergenceError, contagion.ContagionError)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signatures(name):
    by_place, _, by_name = (part.split() for part in FUNCTIONS[name].partition("*"))
    parameters = inspect.signature(getattr(contagion, name)).parameters
    assert [key for key, each in parameters.items() if each.kind < each.KEYWORD_ONLY][: len(by_place)] == by_place
    assert set(by_name) <= set(parameters)
    assert all(each.default is not each.empty for key, each in parameters.items() if key not in [*by_place, "settings"])


def test_fields():
    assert asdict(Scenario()).items() >= SCENARIO.items()
    assert not lacking("cache executor workers progress admit rehearsal", (field.name for field in fields(Runtime)))
    described = "unit notices reported sheets filled left_out exposures quarters asset_classes digest"
    described += " recipe suspects breaks loss_names interbank_pairs"
    assert not lacking(described, dir(contagion.demo()))


@pytest.mark.parametrize("words", COMMANDS)
def test_commands_and_flags(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    assert not lacking(COMMANDS[words], (flag for parameter in command.params for flag in parameter.opts))


@pytest.mark.parametrize("name", COLUMNS)
def test_columns(name):
    own = {"banks": {"impact": True}, "bank_history": {"bank": "DEMO01"}, "compare": {"current": SMALL}}
    arguments = () if name == "worked_example" else (contagion.demo(), SMALL)
    assert not lacking(COLUMNS[name], getattr(contagion, name)(*arguments, **own.get(name, {})))


@pytest.mark.parametrize(("name", "keyword"), FURTHER_COLUMNS)
def test_further_columns(name, keyword):
    table = getattr(contagion, name)(contagion.demo(), SMALL, **{keyword: True})
    assert not lacking(FURTHER_COLUMNS[name, keyword], table)


def test_the_spelling_of_models():
    assert contagion.run(contagion.demo(), SMALL)["model"].tolist()[:5] == ["EN", "RV", "DC", "aDR", "cDR"]
    assert Scenario(models="all").models[5:8] == ("nDR", "Merton", "BlackCox")


def test_routes(site):
    assert not lacking(PAGES, (page["path"] for page in page_registry.values()))
    assert not lacking(FILES, (rule.rule for rule in site.app.server.url_map.iter_rules()))


def test_downloads(site):
    for name in DOWNLOADS.split():
        response = site.get(f"/numbers/{name}.csv", params=LINK | {"pinned": "networks=2&top=3"})
        assert response.status_code == 200, (name, response.text)
        stamp = "" if name.startswith("example-") else r"demo-synthetic-[\w.-]+-"  # the paper's examples use no dataset
        assert re.search(rf"={stamp}{name}\.csv$", response.headers["Content-Disposition"])
    first = site.get("/numbers/loss-by-quarter.csv", params=LINK).headers["Content-Disposition"]
    assert "shock-1pct-external-recovery-40pct-networks-2-top-4-from-2015Q3" in first


def test_a_script_gets_the_released_columns_and_model_whatever_the_page_leads_with(site, monkeypatch):
    def fetched(address, **query):
        return pd.read_csv(io.BytesIO(site.get(address, params=LINK | query).content))

    released = pd.read_csv(RECORD / "demo-run.csv").columns.tolist()
    assert fetched("/numbers/loss-by-quarter.csv").columns[: len(released)].tolist() == released
    assert fetched("/drawn/loss-by-quarter.csv").columns[:3].tolist() == ["Quarter", "Model", "Equity lost"]
    assert fetched("/numbers/example-losses.csv").columns[-2:].tolist() == ["dataset", "cautions"]
    monkeypatch.setattr("contagion.analysis.lead_model.is_tipped", lambda _, model: model == "cDR")
    assert set(fetched("/drawn/failing-banks.csv")["model"]) == {"DC"}
    assert set(fetched("/numbers/failing-banks.csv")["model"]) == {"cDR"}
    assert set(fetched("/numbers/failing-banks.csv", model="aDR")["model"]) == {"aDR"}


def test_link_parameters(site):
    """A parameter that the dashboard does not know is passed over, so a refusal shows that it was read."""

    def status(name, key, value="nonsense"):
        return site.get(f"/numbers/{name}.csv", params=LINK | {key: value}).status_code

    for name, keys in LINK_PARAMETERS.items():
        assert status(name, "unknown") == 200
        assert {key: status(name, key) for key in keys.split()} == dict.fromkeys(keys.split(), 400)
    assert status("two-scenarios", "pinned", "networks=2&top=3") == 200
    assert status("two-scenarios", "pinned", "shock=nonsense") == 400
