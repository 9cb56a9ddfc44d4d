"""Which flags of `price` go together. A flag is known here by its name without the dashes, such as other_spot."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

from typer.core import TyperCommand

from pipelines.common.errors import UsageError

Flags = dict[str, Any]  # those that were given


class Rule(NamedTuple):
    needs: str
    takes: str = ""
    has_formula: bool = True  # under Black-Scholes
    has_heston: bool = False


_BARRIER = Rule("strike barrier", "call rebate fixings window_days", has_heston=True)
_PARISIAN = Rule("strike barrier window_days", "call cumulative spent_days", has_formula=False, has_heston=True)
_AVERAGE, _OTHER = "call fixings elapsed_days average_so_far", "other_spot other_vol correlation"
_RULES: dict[str | None, Rule] = {
    None: Rule("strike", "call american price accuracy", has_heston=True),
    **dict.fromkeys(("digital", "asset-digital"), Rule("strike", "call", has_heston=True)),
    **dict.fromkeys(("down-and-out", "down-and-in", "up-and-out", "up-and-in"), _BARRIER),
    **dict.fromkeys(("asian", "geometric-asian"), Rule("strike", _AVERAGE, has_heston=True)),
    "floating-asian": Rule("", _AVERAGE, has_formula=False, has_heston=True),
    "lookback": Rule("strike", "call extreme fixings", has_heston=True),
    "floating-lookback": Rule("", "call extreme fixings", has_heston=True),
    "chooser": Rule("strike decision_days"),
    "forward-start": Rule("decision_days", "call strike_ratio", has_heston=True),
    **dict.fromkeys(
        ("call-on-call", "call-on-put", "put-on-call", "put-on-put"), Rule("strike decision_days compound_strike")
    ),
    "exchange": Rule(_OTHER, "other_dividend_yield"),
    "spread": Rule(f"strike {_OTHER}", "call other_dividend_yield"),
    "basket": Rule(f"strike weights {_OTHER}", "call other_dividend_yield", has_formula=False),
    "quanto": Rule("strike foreign_rate fx_vol correlation", "call"),
}
_FOR_ALL = "symbol date expiry days years spot vol rate dividend_yield exotic method steps paths seed"
_POSITIVE = ("spot", "barrier", "extreme", "average_so_far", "strike_ratio", "other_spot")
_MOST_POINTS = 2_000_000_000
_TUNING = {"closed-form": "", "spectral": "accuracy", "tree": "steps accuracy", "simulation": "paths seed"}
FEWEST_PATHS_FOR_GREEKS = 2000


class GroupedHelp(TyperCommand):
    """Typer shows groups only in its rich help, which is slow to import."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                groups[getattr(each, "rich_help_panel", None) or "Output"].append(record)
        for title, records in groups.items():
            with formatter.section(title):
                formatter.write_dl(records)


def spelled(name: str) -> str:
    return "--call or --put" if name == "call" else f"--{name.replace('_', '-')}"


def is_plain(flags: Flags) -> bool:
    return not flags.keys() & {"exotic", "heston"}


def checked_method(flags: Flags) -> str:
    """The method that the flags ask for or imply. Raises unless they describe one option in one market."""
    exotic = flags.get("exotic")
    rule, subject = _RULES[exotic], f"--exotic {exotic}" if exotic else "a plain option"
    if rule is _BARRIER and "window_days" in flags:
        rule, subject = _PARISIAN, f"{subject} with --window-days"
    for name in sorted(flags.keys() - f"{_FOR_ALL} {rule.needs} {rule.takes} {'heston' * rule.has_heston}".split()):
        raise UsageError(f"{spelled(name)} does not apply to {subject}. {_where_it_applies(name)}")
    if missing := [spelled(name) for name in rule.needs.split() if name not in flags]:
        raise UsageError(f"Give {' and '.join(missing)} for {subject}.")
    _check_market(flags)
    _check_numbers(flags)
    return _plain_method(flags) if is_plain(flags) else _exotic_method(flags, rule, subject)


def unused_tuning(flags: Flags, method: str) -> list[str]:
    used = _TUNING[method].split() if is_plain(flags) else ["paths", "seed", "steps"] * (method == "simulation")
    return [spelled(name) for name in ("accuracy", "steps", "paths", "seed") if name in flags and name not in used]


def _where_it_applies(name: str) -> str:
    if name in ("cumulative", "spent_days"):
        return "It goes with a barrier and --window-days."
    kinds = [kind for kind, rule in _RULES.items() if kind and name in f"{rule.needs} {rule.takes}".split()]
    return f"Leave it out{f', or see --exotic {kinds[0]}' if 0 < len(kinds) < 5 else ''}."


def _check_market(flags: Flags) -> None:
    times, vols = flags.keys() & {"days", "years", "expiry"}, flags.keys() & {"vol", "price", "heston"}
    if "symbol" in flags:
        if len(times) != 1:
            raise UsageError("Give one of --days, --years and --expiry.")
    else:
        if flags.keys() & {"date", "expiry"} or flags.get("heston") == "fit":
            raise UsageError("--date, --expiry and --heston fit need a symbol, as in `nsevol price NIFTY ...`.")
        if "spot" not in flags:
            raise UsageError("Give --spot, or a symbol to take it from, as in `nsevol price NIFTY ...`.")
        if len(times) != 1 or not vols:
            raise UsageError("Give one of --days and --years, and one of --vol, --price and --heston.")
    if len(vols) > 1:
        raise UsageError("Give only one of --vol, --price and --heston.")


def _check_numbers(flags: Flags) -> None:
    positive = _POSITIVE if flags.get("exotic") in ("spread", "basket") else (*_POSITIVE, "strike")
    for name, value in flags.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise UsageError(f"{spelled(name)} must be a finite number.")
        if name in positive and value <= 0:
            raise UsageError(f"{spelled(name)} must be positive.")
        if name.endswith("vol") and value < 0:
            raise UsageError(f"{spelled(name)} must not be negative.")


def _plain_method(flags: Flags) -> str:
    method: str = flags.get("method", "spectral" if "american" in flags else "closed-form")
    if "american" in flags and method in ("closed-form", "simulation"):
        raise UsageError(f"--method {method} prices European options only. For --american, use spectral or tree.")
    if "price" in flags and method in ("tree", "simulation"):
        raise UsageError("Implied vol is found by closed-form or spectral. Leave out --method.")
    return method


def _exotic_method(flags: Flags, rule: Rule, subject: str) -> str:
    exotic = flags.get("exotic")
    is_watched_on_dates = "fixings" in flags and "asian" not in str(exotic)
    has_formula = rule.has_formula and not is_watched_on_dates and not (exotic and "heston" in flags)
    methods = ["closed-form"] * has_formula + ["simulation"] * (rule.has_heston or not has_formula)
    subject += " with --heston" if "heston" in flags else " with --fixings" * is_watched_on_dates
    method: str = flags.get("method", methods[0])
    if "american" in flags:
        raise UsageError("--american does not apply with --heston, which prices European exercise. Leave one out.")
    if method not in methods:
        raise UsageError(f"--method {method} does not apply to {subject}. Use {' or '.join(methods)}.")
    for flag in unused_tuning(flags, method) + ["--steps"] * (exotic == "basket" and "steps" in flags):
        raise UsageError(f"{flag} does not apply to {subject}, by {method}. Leave it out.")
    if flags.get("paths", FEWEST_PATHS_FOR_GREEKS) < FEWEST_PATHS_FOR_GREEKS:
        raise UsageError(f"The Greeks of {subject} need --paths of at least {FEWEST_PATHS_FOR_GREEKS}.")
    steps = max(flags.get("steps", 50 if "heston" in flags else 1), flags.get("fixings", 1))
    if method == "simulation" and (points := steps * flags.get("paths", 100_000)) > _MOST_POINTS:
        raise UsageError(
            f"That is {points:,} steps over all the paths, which would take from ten minutes to days. "
            f"Lower --paths, --steps or --fixings until there are at most {_MOST_POINTS:,}."
        )
    return method
