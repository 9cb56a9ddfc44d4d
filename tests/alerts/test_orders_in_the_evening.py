"""The home's rules in a run: the asset, the report and the message."""

import json

import nsevol
from pipelines.alerts.evening_messages import send_evening_messages
from pipelines.common.settings import load_settings
from pipelines.orchestration.launch import prepare_job, run_job
from pipelines.orchestration.specs import ORDERS
from pipelines.report.daily_report import refresh_latest
from pipelines.report.orders_file import refresh_orders
from pipelines.warehouse.lock import run_lock
from tests.support.samples import write

RULES = '[[rules]]\nname = "<b>Daily</b>"\nsymbols = "all"\nlegs = "iron-condor"\ndays = 1\n'


def test_a_run_puts_every_order_in_the_asset_the_report_and_the_message(copied_home, market, hook):
    home = copied_home
    write(home.root, "nsevol.toml", f"[notify]\nurls = {json.dumps([hook.url])}\norders = true\n")
    write(home.root, "rules.toml", f"start = {market.days[60]}\n{RULES}")
    write(home.root, "positions.csv", "symbol,quantity,price\nNIFTY25APRFUT,7575,23000\n")
    with run_lock(home):
        ready = prepare_job(home)
        assert run_job(ready, "run", market.days[-1], market.days[-1], offline=True) == []
        recorded = prepare_job(home).instance.get_latest_materialization_event(ORDERS).asset_materialization
    with nsevol.open(home.root) as opened:
        orders = opened.orders(date=market.days[-1]).orders

    [message] = hook.messages
    page = home.latest_report.read_text(encoding="utf-8")
    assert recorded.metadata["dagster/row_count"].value == len(orders) > 16
    assert [order["ticker"] for order in json.loads(home.latest_orders.read_text())["orders"]] == orders.ticker.tolist()
    assert all(ticker in message["message"] and ticker.replace("&", "&amp;") in page for ticker in orders.ticker)
    assert "<b>Daily</b>" not in page
    assert "NIFTY25APRFUT" not in page + message["message"]  # The user did not ask for their positions to be sent.

    settings = load_settings(home)
    assert send_evening_messages(home, settings, is_online=False).messages == 0
    write(home.root, "rules.toml", f"start = {market.days[60]}\n{RULES}lots = 2\n")
    assert send_evening_messages(home, settings, is_online=False).messages == 1


def test_a_mistake_in_the_rules_is_told_and_leaves_no_old_orders(copied_home, hook):
    home = copied_home
    write(home.root, "nsevol.toml", f"[notify]\nurls = {json.dumps([hook.url])}\norders = true\n")
    write(home.root, "rules.toml", RULES + "stopp = 1\n")
    home.reports.mkdir(exist_ok=True)
    home.latest_orders.write_text("{}")

    assert "The nearest is stop" in refresh_orders(home)
    assert not home.latest_orders.exists()
    assert "The orders could not be worked out. rules.toml: rule 1" in refresh_latest(home).read_text(encoding="utf-8")
    send_evening_messages(home, load_settings(home), is_online=False)
    assert "The nearest is stop" in hook.messages[0]["message"]


def test_the_report_refuses_a_condition_that_reads_a_file_as_the_message_does(copied_home, tmp_path):
    picks = write(tmp_path, "picks.csv", "symbol\nNIFTY\n").as_posix()
    write(copied_home.root, "rules.toml", f"{RULES}when = \"symbol in (from read_csv('{picks}'))\"\n")
    page = refresh_latest(copied_home).read_text(encoding="utf-8")
    assert "is not a condition" in refresh_orders(copied_home)
    assert "is not a condition" in page
