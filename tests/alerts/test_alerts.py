"""Messages to a webhook and a mail server of our own."""

import email
import email.policy
import json
import logging
import socket
from datetime import date
from types import SimpleNamespace

import apprise
import dagster as dg
import pytest
from aiosmtpd.controller import Controller
from typer.testing import CliRunner

from nsevol.cli import app
from pipelines.alerts import evening_messages
from pipelines.alerts.validation import checked_settings
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.definitions import defs
from pipelines.orchestration.launch import prepare_job, run_job
from pipelines.orchestration.notifications import failure_alerts
from pipelines.report.daily_report import refresh_latest
from pipelines.warehouse.lock import run_lock
from tests.support.homes import build, rows
from tests.support.processes import nsevol
from tests.support.samples import SAMPLES, write
from tests.support.webhook import TOKEN

ALERT = '[[alerts]]\nname = "Expensive"\nwhen = "iv_30 > 0.25"\n'


@pytest.fixture
def mail():
    got = SimpleNamespace(messages=[])

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            got.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    server = Controller(Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30)
    server.start()
    got.url = f"mailto://127.0.0.1:{port}?from=nsevol@example.com&to=trader@example.com"
    yield got
    server.stop()


def configure(home, *urls, more="", alerts=ALERT):
    write(home.root, "nsevol.toml", f"{alerts}[notify]\nurls = {json.dumps(urls)}\n{more}")
    return checked_settings(home)


@pytest.mark.slow
def test_a_backfill_sends_nothing_and_two_runs_one_message_after_a_refusal(nse, hook, mail, tmp_path):
    home, hook.status = Home(tmp_path), 500
    configure(home, hook.url, mail.url, more="report = true")
    results = [nsevol(home, "backfill", "2024-07-01", "2024-07-02", env=nse.env)]
    assert mail.messages == []
    results.append(nsevol(home, "run", "2024-07-03", env=nse.env))
    assert "address 1 (json) refused" in results[-1].stderr
    hook.status = 200
    results += [nsevol(home, "run", "--offline") for _ in range(2)]
    assert [result.returncode for result in results] == [0] * 4

    [message], [letter] = hook.messages, mail.messages
    assert (message["path"], message["title"]) == (f"/{TOKEN}", "nsevol, 2024-07-03")
    expensive = rows(home, "select symbol from signals where trade_date = '2024-07-03' and iv_30 > 0.25")
    assert (
        {line.split()[1] for line in message["message"].splitlines() if line[:2] == "- "}
        == {name for (name,) in expensive}
        != set()
    )
    assert [part.get_filename() for part in letter.iter_attachments()] == ["latest.html"]
    assert not any(TOKEN in result.stdout + result.stderr for result in results)
    assert [path for path in home.root.rglob("*") if path.is_file() and TOKEN.encode() in path.read_bytes()] == []


def test_a_blocked_run_is_told_once(nse, hook, tmp_path, monkeypatch):
    home, nse.every_reply = Home(tmp_path), 403
    configure(home, hook.url, more="failures = true")
    for name, setting in nse.env.items():
        monkeypatch.setenv(name, setting)
    with run_lock(home):
        for _ in range(2):
            run_job(prepare_job(home), "run", date(2024, 7, 1), date(2024, 7, 3), offline=False)
    told = {message["title"]: message["message"] for message in hook.messages}
    assert (len(hook.messages), set(told)) == (2, {"nsevol: the run failed", "nsevol: a day is overdue"})
    assert "blocked" in told["nsevol: the run failed"]


def test_the_digest_and_a_breached_strike(copied_home, hook, caplog):
    query = "select expiry, min(strike) from options where trade_date = (select max(trade_date) from signals)"
    expiry, strike = rows(copied_home, f"{query} and symbol = 'M&M' group by 1 order by 1")[0]
    write(
        copied_home.root,
        "positions.csv",
        f"symbol,expiry,strike,type,quantity,price\nM&M,{expiry},{strike},CE,-375,9\n",
    )
    settings = configure(copied_home, hook.url, more="digest = true\npositions = true", alerts="")
    with caplog.at_level(logging.DEBUG):
        assert evening_messages.send_alerts(copied_home, settings, is_backfill=False) == (1, ())
    [message] = hook.messages
    assert "beyond its strike" in message["message"] and "Signals to sell vol" in message["message"]
    assert TOKEN not in caplog.text and "HOOK" not in repr(settings)


def test_market_text_stays_text(mail, tmp_path):
    home = build(tmp_path / "home", write(tmp_path, "fo.csv", SAMPLES["fo_udiff"].replace("M&M", "<B>@ALL*")))
    refresh_latest(home)
    evening_messages.send_alerts(
        home, configure(home, mail.url, alerts=ALERT.replace("iv_30 > 0.25", "true")), is_backfill=False
    )
    text = mail.messages[0].get_body().get_content()
    assert "?B??ALL?" in text and "<B>" not in text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ALERT * 2, "name of its own"),
        ('[[alerts]]\nname = "x"\n', "when"),
        (f'[notify]\nurls = [["json://{TOKEN}"]]\n', "notify.urls"),
        (f'notify = "json://{TOKEN}"\n', "notify"),
        (f'[notify]\nurl = "json://{TOKEN}"\n', "nearest known one is notify.urls"),
    ],
)
def test_a_wrong_setting_is_reported_without_its_token(text, words, tmp_path):
    write(tmp_path, "nsevol.toml", text)
    with pytest.raises(UsageError, match=words) as error:
        checked_settings(Home(tmp_path))
    assert TOKEN not in str(error.value)


def test_the_command_shows_matches_and_sends_only_a_trial(copied_home, hook):
    configure(copied_home, hook.url, f"nonsense://{TOKEN}", "json://127.0.0.1/${UNSET}")
    shown, trial = (
        CliRunner().invoke(app, ["alerts", *words, "--home", str(copied_home.root)])
        for words in (["--format", "json"], ["--test"])
    )
    expensive = rows(
        copied_home,
        "select symbol from signals where iv_30 > 0.25 and trade_date = (select max(trade_date) from signals)",
    )
    assert {match["symbol"] for match in json.loads(shown.stdout)} == {symbol for (symbol,) in expensive} != set()
    assert (trial.exit_code, [message["title"] for message in hook.messages]) == (1, ["nsevol: a trial"])
    assert "UNSET" in trial.output and TOKEN not in trial.output


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("trade_date > '01-01-2026'", "01-01-2026"),
        ("iv_30 > 9 and iv_30 > '20%'", "20%"),
        ("iv30 > 0", "iv30"),
        ("symbol in (select symbol from signal_outcomes)", "look ahead"),
    ],
)
def test_a_wrong_alert_is_named_and_the_others_still_go(mistake, words, copied_home, hook, capsys):
    settings = configure(copied_home, hook.url, alerts=f'[[alerts]]\nname = "Late"\nwhen = "{mistake}"\n{ALERT}')
    said = capsys.readouterr().err
    assert "alert 'Late'" in said and words in said and "Expensive" not in said
    assert evening_messages.send_alerts(copied_home, settings, is_backfill=False) == (1, ())
    late, expensive = hook.messages[0]["message"].split("\n\n")
    assert late.startswith("Late\n- its condition failed") and expensive.startswith("Expensive (")
    shown = CliRunner().invoke(app, ["alerts", "--format", "json", "--home", str(copied_home.root)])
    assert (shown.exit_code, {match["alert"] for match in json.loads(shown.stdout)}) == (1, {"Expensive"})


@pytest.mark.parametrize("limit", [700, 1100])  # room for one alert, and for two
def test_a_long_message_is_split_and_a_retry_sends_only_the_rest(limit, copied_home, hook, monkeypatch):
    names = [f"IV > {number}% & <liquid>" for number in range(6)]
    many = "".join(f'[[alerts]]\nname = "{name}"\nwhen = "true"\n' for name in names)
    settings = configure(copied_home, hook.url, alerts=many)
    service = type(apprise.Apprise.instantiate("json://127.0.0.1"))
    monkeypatch.setattr(service, "body_maxlen", limit)
    with monkeypatch.context() as patch:
        send = service.send
        patch.setattr(service, "send", lambda *given, **named: not hook.messages and send(*given, **named))
        assert evening_messages.send_alerts(copied_home, settings, is_backfill=False).problems
    assert evening_messages.send_alerts(copied_home, settings, is_backfill=False).problems == ()
    assert len(hook.messages) > 2
    assert max(len(message["title"] + message["message"]) for message in hook.messages) <= limit
    sections = [section for message in hook.messages for section in message["message"].split("\n\n")]
    assert [section.partition(" (")[0] for section in sections] == names
    assert {section.count("\n- ") for section in sections} == {6}


def test_one_section_that_is_too_long_is_cut_into_messages(copied_home, hook, monkeypatch):
    settings = configure(copied_home, hook.url, alerts=ALERT.replace("iv_30 > 0.25", "true"))
    monkeypatch.setattr(type(apprise.Apprise.instantiate("json://127.0.0.1")), "body_maxlen", 160)
    evening_messages.send_alerts(copied_home, settings, is_backfill=False)
    assert max(len(message["message"]) for message in hook.messages) <= 160
    assert "".join(message["message"] for message in hook.messages).count("RV") == 6


@pytest.mark.parametrize(("selection", "told"), [(None, 1), (["signals"], 1), (["theirs"], 0)])
def test_the_sensor_tells_of_a_run_that_failed_before_any_step(selection, told, hook, tmp_path, monkeypatch):
    @dg.resource
    def broken():
        raise RuntimeError("the resource did not start")

    @dg.asset(required_resource_keys={"home"})
    def theirs():
        pass

    monkeypatch.setenv("NSEVOL_HOME", str(tmp_path))
    write(tmp_path, "nsevol.toml", f'[signals]\ntypo = 1\n[notify]\nurls = ["{hook.url}"]\nfailures = true\n')
    with dg.DagsterInstance.ephemeral() as instance:
        given = {"instance": instance, "resources": {"home": broken}, "raise_on_error": False}
        result = dg.materialize([*defs.assets, theirs], selection=selection, **given)
        context = dg.build_run_status_sensor_context(
            "failure_alerts", result.get_run_failure_event(), instance, result.dagster_run
        )
        failure_alerts(context.for_run_failure())
    assert ["did not start" in message["message"] for message in hook.messages] == [True] * told
    assert defs.resolve_sensor_def("failure_alerts").default_status.name == "RUNNING"
