"""Reads a file of rules, or the same as a dict. Whatever is not understood is refused, with the rule that has it."""

import difflib
import os
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pipelines.common.errors import UsageError
from pipelines.queries.input_parsing import as_date, as_share
from pipelines.queries.requests import as_symbols, as_text, as_words
from pipelines.trading.backtest.plan import ticket_of
from pipelines.trading.backtest.rule import OPTIONS, read_option, read_rule
from pipelines.trading.backtest.rule_set import OF_THE_ACCOUNT, Member, RuleSet, name_of

RulesGiven = str | os.PathLike[str] | Mapping[str, Any]
_Value = TypeVar("_Value")

BESIDE_A_FILE = ("first", "last", *OF_THE_ACCOUNT)  # the options that stand for all its rules

_AT_THE_TOP = (*BESIDE_A_FILE, "start", "rules")
_IN_A_RULE = ("name", "symbols", "legs", "share", *OPTIONS)
_SPELLINGS = {"from": "first", "to": "last"}
_ROUNDING = 1e-9  # of shares that add up to the whole


def read_rules(given: RulesGiven, overrides: Mapping[str, Any] | None = None) -> RuleSet:
    """`overrides` are options BESIDE_A_FILE. Those that are not None replace the file's own."""
    if isinstance(given, Mapping):
        source = "The rules"
        document = given
    elif isinstance(given, str | os.PathLike):
        source = str(given)
        document = _read_toml(Path(given).expanduser())
    else:
        raise UsageError(f"The rules are a path or a dict, and not {given!r}.")
    replaced = {name: _read_option(name, value) for name, value in (overrides or {}).items() if value is not None}
    with _naming(source):
        return _rule_set(document, replaced)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        raise UsageError(f"{path}: no such file. docs/guide/6-rules.md shows how to write one.") from None
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}. Name a file of rules.") from None
    except UnicodeDecodeError:
        raise UsageError(f"{path}: not text in UTF-8. Save it again in that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f'{path}: not valid TOML ({error}). Text goes in quotes, as in stop = "200%".') from None


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{where}: {error}") from None


def _rule_set(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> RuleSet:
    top = _with_known_keys(document, _AT_THE_TOP)
    tables = top.pop("rules", None)
    if not (isinstance(tables, list | tuple) and tables and all(isinstance(table, Mapping) for table in tables)):
        raise UsageError("no rule is given. Begin each rule with a line [[rules]], and give its symbols and legs.")
    start = _read("start", as_date, top.pop("start")) if "start" in top else None

    written = []
    for number, table in enumerate(tables, start=1):
        with _naming(_rule_in_words(table, number)):
            written.append(_with_known_keys(table, _IN_A_RULE))
            _move_to_the_top(written[-1], top, is_only_rule=len(tables) == 1)
    account = {name: _read_option(name, top.get(name)) for name in BESIDE_A_FILE} | dict(overrides)
    if (account["compound"] or account["max_margin"]) and not account["capital"]:
        raise UsageError('compound and max_margin act on the equity. Give the capital too, as in capital = "50L".')

    members = []
    for number, keys in enumerate(written, start=1):
        with _naming(_rule_in_words(keys, number)):
            members.append(_member(keys, account))
    return RuleSet(
        members=_with_shares(_with_distinct_names(members), ["share" in keys for keys in written]),
        capital=account["capital"],
        compound=account["compound"],
        max_margin=account["max_margin"],
        start=start,
    )


def _rule_in_words(table: Mapping[str, Any], number: int) -> str:
    return f"rule {number}, {table['name']!r}" if table.get("name") else f"rule {number}"


def _with_known_keys(table: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """A key may be spelt as its flag is. One whose value is None is left out."""
    keys: dict[str, Any] = {}
    for written, value in table.items():
        key = str(written).replace("-", "_")
        key = _SPELLINGS.get(key, key)
        if key not in known:
            raise UsageError(f"{written} is no key that can stand here. {_advice_on(key, known)}")
        if key in keys:
            raise UsageError(f"{written} is given twice, in two spellings. Keep one.")
        if value is not None:
            keys[key] = value
    return keys


def _advice_on(key: str, known: Collection[str]) -> str:
    if key in _AT_THE_TOP:
        return "Put it at the top of the file, above the first [[rules]]."
    if key in _IN_A_RULE:
        return "Put it in a rule, below a line [[rules]]."
    if key in ("sweep", "folds"):
        return "Sweep one rule at a time, with `nsevol backtest SYMBOLS LEGS --sweep`."
    return f"The nearest is {difflib.get_close_matches(key, known, n=1, cutoff=0)[0]}."


def _move_to_the_top(keys: dict[str, Any], top: dict[str, Any], *, is_only_rule: bool) -> None:
    """A file's only rule may hold the account's options, as its flags would."""
    for name in OF_THE_ACCOUNT:
        if name not in keys:
            continue
        if name in top or not is_only_rule:
            raise UsageError(f"{name} is of the whole account. Give it once, above the first [[rules]].")
        top[name] = keys.pop(name)


def _member(keys: Mapping[str, Any], account: Mapping[str, Any]) -> Member:
    for needed, example in (("symbols", "NIFTY"), ("legs", "short-strangle:16d")):
        if needed not in keys:
            raise UsageError(f'it has no {needed}. Add a line such as {needed} = "{example}".')
    if "share" in keys and not account["capital"]:
        raise UsageError('its share is of a capital. Give that above the first [[rules]], as in capital = "50L".')

    options = {name: _read_option(name, keys[name]) for name in OPTIONS if name in keys}
    options |= _days_within_account(options, account)
    if "lots" not in keys and "notional" not in keys:
        options |= {name: account[name] for name in OF_THE_ACCOUNT}
    rule = read_rule(as_symbols("symbols", keys["symbols"]), " ".join(as_words("legs", keys["legs"])), options)
    ticket_of(rule)  # It refuses legs that cannot be read.
    return Member(
        name=" ".join(as_text("name", keys.get("name", "")).split()) or name_of(rule),
        rule=rule,
        share=_read("share", as_share, keys.get("share", 1.0)),
    )


def _days_within_account(options: Mapping[str, Any], account: Mapping[str, Any]) -> dict[str, date | None]:
    """A rule's `first` and `last`, narrowed to the account's."""
    first = options.get("first")
    last = options.get("last")
    if first and account["last"] and first > account["last"]:
        raise UsageError(f"it begins on {first}, after the last day, {account['last']}. Remove it, or end later.")
    if last and account["first"] and last < account["first"]:
        raise UsageError(f"it ends on {last}, before the first day, {account['first']}. Remove it, or begin earlier.")
    return {
        "first": max(filter(None, (first, account["first"])), default=None),
        "last": min(filter(None, (last, account["last"])), default=None),
    }


def _read(key: str, read: Callable[[Any], _Value], given: Any) -> _Value:
    with _naming(key):
        return read(given)


def _read_option(name: str, given: Any) -> Any:
    if name in ("when", "exit_when") and isinstance(given, bool | int | float | list | dict):
        raise UsageError(f'{name} is a condition in quotes, such as "iv_30 > 1.2 * rv_30".')
    with _naming(name):
        return read_option(name, given)


def _with_distinct_names(members: list[Member]) -> list[Member]:
    names = [member.name for member in members]
    for member in members:
        if names.count(member.name) > 1 and member.name != name_of(member.rule):
            raise UsageError(f"two rules are named {member.name!r}. Give each a name of its own.")
    return [
        replace(member, name=f"{member.name} (rule {number})") if names.count(member.name) > 1 else member
        for number, member in enumerate(members, start=1)
    ]


def _with_shares(members: list[Member], has_share: list[bool]) -> list[Member]:
    """Rules that are sized by margin and have no share divide equally what the others leave."""
    given = sum(member.share for member, is_given in zip(members, has_share, strict=True) if is_given)
    if given > 1 + _ROUNDING:
        raise UsageError(f"the rules' shares add up to {100 * given:g}%. Lower them to 100% or less.")
    takes_the_rest = [
        member.rule.capital is not None and not is_given for member, is_given in zip(members, has_share, strict=True)
    ]
    if any(takes_the_rest) and given > 1 - _ROUNDING:
        name = members[takes_the_rest.index(True)].name
        raise UsageError(f"the other rules' shares leave nothing for {name!r}. Lower them, and give it a share.")
    return [
        replace(member, share=(1 - given) / sum(takes_the_rest)) if takes else member
        for member, takes in zip(members, takes_the_rest, strict=True)
    ]
