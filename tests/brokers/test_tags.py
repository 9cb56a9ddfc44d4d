"""Realized P&L by the trader's own tags. Expected values are worked out here."""

import pytest

import nsevol

pytestmark = pytest.mark.xdist_group("brokers")

FILLS = "symbol,date,side,quantity,price,Tag"
PUT = "NIFTY26APR22000PE"


def gross_by_tag(result):
    assert result.rows.net_pnl.sum() == pytest.approx(result.net_pnl)
    return dict(zip(result.rows.tag, result.rows.gross_pnl.round(6), strict=True))


def test_two_tags_in_one_contract_each_keep_their_own_prices(listed, file):
    trades = file(
        FILLS,
        f"{PUT},2026-03-23,sell,65,600,Income",
        f"{PUT},2026-03-23,buy,65,480,Hedge",
        f"{PUT},2026-03-24,sell,65,390,Hedge",
        f"{PUT},2026-03-27,buy,65,423.25,Income",
    )
    result = listed.pnl(trades, by="tag")
    assert gross_by_tag(result) == {"Hedge": 65 * (390 - 480), "Income": 65 * (600 - 423.25)}
    assert result.gross_pnl == listed.pnl(trades).gross_pnl


def test_an_untagged_exit_and_an_expiry_belong_to_the_tag_that_opened(listed, file):
    trades = file(
        FILLS,
        f"{PUT},2026-03-23,sell,65,600,Income",
        f"{PUT},2026-03-24,buy,65,370,",
        "SBIN26FEB1300CE,2026-02-02,sell,750,2,Calls",
        "TCS26APRFUT,2026-03-24,buy,175,2400,",
        "TCS26APRFUT,2026-03-27,sell,175,2400,",
    )
    assert gross_by_tag(listed.pnl(trades, by="tag")) == {"Calls": 1500, "Income": 65 * 230, "untagged": 0}


def test_a_row_between_tags_keeps_the_totals_as_tax_matches_them(listed, file):
    trades = file(
        FILLS,
        f"{PUT},2026-03-23,buy,65,600,Old",
        f"{PUT},2026-03-24,buy,65,370,New",
        f"{PUT},2026-03-27,sell,65,423.25,New",
    )
    result = listed.pnl(trades, by="tag")
    assert gross_by_tag(result) == {"New": 65 * 53.25, "Old": 0, "between tags": 65 * (370 - 600)}
    assert any("makes the tags add up" in warning for warning in result.warnings)


def test_an_entry_and_its_exit_under_different_tags_are_warned_of(listed, file):
    trades = file(FILLS, f"{PUT},2026-03-23,sell,65,600,entry", f"{PUT},2026-03-24,buy,65,370,exit")
    assert any("one tag is left long and another short" in each for each in listed.pnl(trades, by="tag").warnings)


def test_a_file_without_tags_is_refused_until_its_column_is_named(listed, file):
    trades = file(FILLS.replace("Tag", "Idea"), f"{PUT},2026-03-23,sell,65,600,A", f"{PUT},2026-03-24,buy,65,370,A")
    with pytest.raises(nsevol.NsevolError, match="No line has a tag"):
        listed.pnl(trades, by="tag")
    assert gross_by_tag(listed.pnl(trades, by="tag", columns={"tag": "Idea"})) == {"A": 65 * 230}
