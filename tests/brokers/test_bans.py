"""The rule of a ban: from 2025-12-08, a client's net delta in the share may not grow or change sign."""

import pytest

import nsevol
from tests.support.homes import build, futures_home
from tests.support.samples import write

pytestmark = pytest.mark.xdist_group("brokers")

PLAIN = "symbol,expiry,strike,type,quantity,price"
HEDGED = (PLAIN, "SBIN,2026-04-28,,FUT,1500,1020", "SBIN,2026-04-28,1050,CE,-1500,20")  # Its delta is about +900.


BREAKS_THE_BAN = {
    "+1CE1050": True,  # It only closes a part of the hedge.
    "+1FUT": True,
    "-2FUT": True,  # It only closes a leg, and the delta changes sign.
    "-1FUT": False,
    "+1PE1000": False,  # It is a new position, which reduces the delta.
    "-2FUT +2CE1050": False,
    "+1EQ": False,
}


def test_a_try_says_whether_it_would_break_the_ban(listed, file):
    portfolio = listed.portfolio(file(*HEDGED), tries=[f"SBIN {legs}" for legs in BREAKS_THE_BAN])
    assert [alternative.breaks_ban for alternative in portfolio.alternatives] == [None, *BREAKS_THE_BAN.values()]
    assert sum("would break the ban" in warning for warning in portfolio.warnings) == sum(BREAKS_THE_BAN.values())


def test_the_penalty_is_a_hundredth_of_the_excess(listed, file):
    warnings = " ".join(listed.portfolio(file(*HEDGED), tries="SBIN +2FUT").warnings)
    assert "a penalty of about ₹15,300 a day" in warnings  # 1,500 shares at 1,020


def test_the_advice_does_not_say_that_positions_may_be_reduced(listed, file):
    [notice] = [notice for notice in listed.portfolio(file(*HEDGED)).notices if "ban" in notice]
    assert "may not grow or change sign" in notice and "reduced" not in notice


def test_with_no_list_a_share_is_not_said_to_be_free(listed, file):
    portfolio = listed.portfolio(file(*HEDGED), "2026-03-24", tries="SBIN +1FUT")
    assert portfolio.alternatives[-1].breaks_ban is None


def test_before_that_day_a_position_could_only_be_reduced(copied_home, tmp_path, file):
    build(copied_home, write(tmp_path, "fo_secban.csv", "Securities in Ban For Trade Date 11-MAR-2025:\n1,M&M\n"))
    with nsevol.open(copied_home.root) as market:
        [future] = market.strategy("M&M", "+2FUT", date="2025-03-11").legs
        held = file(PLAIN, f"M&M,2025-03-27,,FUT,{future.quantity},{future.price}")
        portfolio = market.portfolio(held, "2025-03-11", tries=["M&M -1FUT", "M&M -3FUT", "M&M +1PE"])
    assert [alternative.breaks_ban for alternative in portfolio.alternatives] == [None, False, True, True]
    assert "may be reduced" in " ".join(portfolio.notices)


def test_a_future_is_checked_even_if_its_share_has_no_implied_vol(tmp_path, file):
    bans = write(tmp_path, "fo_secban.csv", "Securities in Ban For Trade Date 27-MAR-2026:\n1,M&M\n")
    with nsevol.open(futures_home(tmp_path, [("2026-03-27", "2026-04-28", 1000)], bans).root) as market:
        portfolio = market.portfolio(file(PLAIN, "M&M,2026-04-28,,FUT,500,1000"), tries=["M&M -1FUT", "M&M +1FUT"])
    assert [(each.breaks_ban, each.odds) for each in portfolio.alternatives[1:]] == [(False, None), (True, None)]
    assert "leaves out its impact" in " ".join(portfolio.warnings)
