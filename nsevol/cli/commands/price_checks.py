"""Checks that the flags of `price` describe one option in one market, and chooses the method that values it."""

import math

from nsevol.cli.commands.price_flags import ASIANS, Flags, is_plain, numbers_given, spelled
from nsevol.cli.commands.price_rules import BARRIER, EXOTICS, PARISIAN, PLAIN, FlagRule
from pipelines.common.errors import UsageError

_POSITIVE = ("spot", "barrier", "extreme", "average_so_far", "strike_ratio", "other_spot")
_VOLS = ("vol", "other_vol", "fx_vol")
_MOST_EXOTICS_FOR_A_HINT = 4  # A flag that more of them share points to none in particular.

_TUNING = ("accuracy", "steps", "paths", "seed")
_TUNING_OF_PLAIN = {
    "closed-form": (),
    "spectral": ("accuracy",),
    "tree": ("steps", "accuracy"),
    "simulation": ("paths", "seed"),
}
_TUNING_OF_EXOTIC = {"simulation": ("paths", "seed", "steps")}

_FEWEST_PATHS_FOR_GREEKS = 2000
_USUAL_PATHS = 100_000
_USUAL_HESTON_STEPS = 50
_MOST_POINTS = 2_000_000_000


def checked_method(flags: Flags) -> str:
    """Return the method that the flags ask for or imply. Raise unless they describe one option in one market."""
    rule, subject = _rule_and_subject(flags)
    _check_against_rule(flags, rule, subject)
    _check_market(flags)
    _check_numbers(flags)
    if is_plain(flags):
        return _plain_method(flags)
    return _exotic_method(flags, rule, subject)


def unused_tuning(flags: Flags, method: str) -> list[str]:
    """List the flags that were given to tune a method, and that this method ignores."""
    tuning_by_method = _TUNING_OF_PLAIN if is_plain(flags) else _TUNING_OF_EXOTIC
    used = tuning_by_method.get(method, ())
    return [spelled(name) for name in _TUNING if name in flags and name not in used]


def _rule_and_subject(flags: Flags) -> tuple[FlagRule, str]:
    """Return the rule for this kind of option, and the words by which messages name it."""
    if "exotic" not in flags:
        return PLAIN, "a plain option"
    rule = EXOTICS[flags["exotic"]]
    subject = f"--exotic {flags['exotic']}"
    if rule is BARRIER and "window_days" in flags:
        return PARISIAN, f"{subject} with --window-days"
    return rule, subject


def _check_against_rule(flags: Flags, rule: FlagRule, subject: str) -> None:
    stray = sorted(flags.keys() - rule.allowed)
    if stray:
        raise UsageError(f"{spelled(stray[0])} does not apply to {subject}. {_where_it_applies(stray[0])}")
    missing = [spelled(name) for name in rule.needs if name not in flags]
    if missing:
        raise UsageError(f"Give {' and '.join(missing)} for {subject}.")


def _where_it_applies(name: str) -> str:
    if name in ("cumulative", "spent_days"):
        return "It goes with a barrier and --window-days."
    exotics = [exotic for exotic, rule in EXOTICS.items() if name in rule.needs or name in rule.takes]
    if 1 <= len(exotics) <= _MOST_EXOTICS_FOR_A_HINT:
        return f"Leave it out, or see --exotic {exotics[0]}."
    return "Leave it out."


def _check_market(flags: Flags) -> None:
    times = flags.keys() & {"days", "years", "expiry"}
    vols = flags.keys() & {"vol", "price", "heston"}
    if "symbol" in flags:
        if len(times) != 1:
            raise UsageError("Give one of --days, --years and --expiry.")
    else:
        if "date" in flags or "expiry" in flags or flags.get("heston") == "fit":
            raise UsageError("--date, --expiry and --heston fit need a symbol, as in `nsevol price NIFTY ...`.")
        if "spot" not in flags:
            raise UsageError("Give --spot, or a symbol to take it from, as in `nsevol price NIFTY ...`.")
        if len(times) != 1 or not vols:
            raise UsageError("Give one of --days and --years, and one of --vol, --price and --heston.")
    if len(vols) > 1:
        raise UsageError("Give only one of --vol, --price and --heston.")


def _check_numbers(flags: Flags) -> None:
    positive = set(_POSITIVE)
    if flags.get("exotic") not in ("spread", "basket"):  # Their underlying can be a difference of two prices.
        positive.add("strike")
    for name, value in numbers_given(flags).items():
        if not math.isfinite(value):
            raise UsageError(f"{spelled(name)} must be a finite number.")
        if name in positive and value <= 0:
            raise UsageError(f"{spelled(name)} must be positive.")
        if name in _VOLS and value < 0:
            raise UsageError(f"{spelled(name)} must not be negative.")


def _plain_method(flags: Flags) -> str:
    default = "spectral" if "american" in flags else "closed-form"
    method = flags.get("method", default)
    if "american" in flags and method in ("closed-form", "simulation"):
        raise UsageError(f"--method {method} prices European options only. For --american, use spectral or tree.")
    if "price" in flags and method in ("tree", "simulation"):
        raise UsageError("Implied vol is found by closed-form or spectral. Leave out --method.")
    return method


def _exotic_method(flags: Flags, rule: FlagRule, subject: str) -> str:
    """Choose the method for an exotic, or for any option under Heston's model."""
    if "american" in flags:
        raise UsageError("--american does not apply with --heston, which prices European exercise. Leave one out.")
    if "heston" in flags:
        subject += " with --heston"
    elif _is_watched_on_dates(flags):
        subject += " with --fixings"

    methods = _possible_methods(flags, rule)
    method = flags.get("method", methods[0])
    if method not in methods:
        raise UsageError(f"--method {method} does not apply to {subject}. Use {' or '.join(methods)}.")

    unused = unused_tuning(flags, method)
    if flags.get("exotic") == "basket" and "steps" in flags:
        unused.append("--steps")
    if unused:
        raise UsageError(f"{unused[0]} does not apply to {subject}, by {method}. Leave it out.")
    if method == "simulation":
        _check_simulation_size(flags, subject)
    return method


def _is_watched_on_dates(flags: Flags) -> bool:
    """Return whether a barrier or an extreme is looked at only on set dates, for which there is no formula."""
    return "fixings" in flags and flags.get("exotic") not in ASIANS


def _possible_methods(flags: Flags, rule: FlagRule) -> list[str]:
    """List the methods that can value the option, with the default first."""
    is_exotic_under_heston = "exotic" in flags and "heston" in flags
    if not rule.has_formula or _is_watched_on_dates(flags) or is_exotic_under_heston:
        return ["simulation"]
    if rule.has_heston:  # Heston's model needs a simulation, which also works with one vol.
        return ["closed-form", "simulation"]
    return ["closed-form"]


def _check_simulation_size(flags: Flags, subject: str) -> None:
    paths = flags.get("paths", _USUAL_PATHS)
    if paths < _FEWEST_PATHS_FOR_GREEKS:
        raise UsageError(f"The Greeks of {subject} need --paths of at least {_FEWEST_PATHS_FOR_GREEKS}.")
    usual_steps = _USUAL_HESTON_STEPS if "heston" in flags else 1
    steps = max(flags.get("steps", usual_steps), flags.get("fixings", 1))
    points = steps * paths
    if points > _MOST_POINTS:
        raise UsageError(
            f"That is {points:,} steps over all the paths, which would take from ten minutes to days. "
            f"Lower --paths, --steps or --fixings until there are at most {_MOST_POINTS:,}."
        )
