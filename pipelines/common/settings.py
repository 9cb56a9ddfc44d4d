"""HOME/nsevol.toml, with NSEVOL_SECTION__KEY in the environment overriding it."""

import difflib
import json
import os
import re
import tomllib
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ByteSize,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from pipelines.common.errors import UsageError
from pipelines.common.home import Home

Url = Annotated[str, Field(pattern=r"^https?://[^\s/]+(/\S*)?$")]
Fee = Annotated[float | None, Field(ge=0, le=0.01)]  # so low that a percentage seldom passes for one
Share = Annotated[float | None, Field(ge=0, le=1)]
Amount = Annotated[float | None, Field(ge=0)]
Switch = bool | None


def _as_list(given: Any) -> Any:
    """The environment gives a list as one text."""
    return re.findall(r'[^][\s,"]+', given) if isinstance(given, str) else given


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Model(Section):
    days: Literal["calendar", "trading"] = "calendar"
    days_per_year: float | None = Field(default=None, ge=200, le=366)
    closed_day_weight: float = Field(default=0.15, ge=0, le=1)
    forward: Literal["market", "spot"] = "market"
    dividend_yield: float = Field(default=0.0, ge=-0.25, le=0.25)
    default_rate: float = Field(default=0.065, ge=-0.25, le=0.25)
    iv_solver: Literal["householder", "newton", "bisection"] = "householder"
    smile: Literal["svi", "sabr"] = "svi"

    @property
    def year_length(self) -> float:
        return self.days_per_year or (365 if self.days == "calendar" else 252)


class Signals(Section):
    iv_rv_threshold: float = Field(default=1.25, gt=0)
    min_contracts: float = Field(default=20_000, ge=0)
    min_liquidity_percentile: float | None = Field(default=None, ge=0, le=1)


class Risk(Section):
    equity_risk_premium: float = Field(default=0.06, ge=-0.25, le=0.25)
    confidence: float = Field(default=0.95, gt=0.5, lt=1)


class Costs(Section):
    commission_per_order: float = Field(default=20, ge=0)
    commission_rate: float = Field(default=0.0005, ge=0, le=0.1)
    option_half_spread: float = Field(default=0.005, ge=0, le=1)
    underlying_half_spread: float = Field(default=0.0002, ge=0, le=0.1)
    index_future_half_spread: float = Field(default=0.00004, ge=0, le=0.1)
    impact: float = Field(default=0.5, ge=0)
    slippage: float = Field(default=0.01, ge=0, le=1)
    slippage_exponent: float = Field(default=0.5, gt=0)
    max_volume_share: float = Field(default=0.1, gt=0)

    @property
    def flat_half_spread(self) -> float | None:
        """Where `option_half_spread` is set, it holds for every option, however much that trades."""
        return self.option_half_spread if "option_half_spread" in self.model_fields_set else None

    @property
    def busy_index_future_half_spread(self) -> float:
        """Where only `underlying_half_spread` is set, it holds for the futures on an index too."""
        is_set = {"underlying_half_spread", "index_future_half_spread"} & self.model_fields_set
        return self.underlying_half_spread if is_set == {"underlying_half_spread"} else self.index_future_half_spread

    @property
    def flat_rate(self) -> float | None:
        """Where `commission_rate` is set, it stands for every tax and fee."""
        return self.commission_rate if "commission_rate" in self.model_fields_set else None


class Charges(Section):
    """Each one that is set replaces the dated rate of that name in data/reference/charges.csv."""

    stt_futures: Fee = None
    stt_options: Fee = None
    stt_options_on_strike: Fee = None
    stt_exercise: Fee = None
    stt_exercise_on_spot: Fee = None
    stt_delivery: Fee = None
    stt_same_day: Fee = None
    exchange_cash: Fee = None
    exchange_futures: Fee = None
    exchange_options: Fee = None
    exchange_bse_options: Fee = None
    sebi: Fee = None
    stamp_futures: Fee = None
    stamp_options: Fee = None
    stamp_delivery: Fee = None
    stamp_same_day: Fee = None
    gst: Share = None
    gst_on_sebi: Share = None
    delivery_brokerage: Fee = None
    netted_delivery_brokerage: Fee = None
    physical_delivery: Switch = None
    tick: Amount = None
    cheap_tick: Amount = None
    cheap_below: Amount = None


class Margin(Section):
    """The same for data/reference/margin.csv."""

    price_scan_deviations: Amount = None
    vol_scan_share: Share = None
    extreme_share: Share = None
    index_least_price_scan: Share = None
    stock_least_price_scan: Share = None
    index_long_dated_price_scan: Share = None
    stock_long_dated_price_scan: Share = None
    index_least_vol_scan: Share = None
    stock_least_vol_scan: Share = None
    index_calendar: Share = None
    stock_calendar: Share = None
    index_exposure: Share = None
    stock_exposure: Share = None
    index_far_from: Share = None
    stock_far_from: Share = None
    index_far_exposure: Share = None
    stock_far_exposure: Share = None
    index_long_dated_exposure: Share = None
    stock_long_dated_exposure: Share = None
    index_expiry_day_exposure: Share = None
    stock_expiry_day_exposure: Share = None
    index_expiring_apart: Switch = None
    stock_expiring_apart: Switch = None
    cash_var_deviations: Amount = None
    least_cash_var: Share = None
    cash_extreme_loss: Share = None


class AddedExposure(Section):
    """Shares that pay more exposure margin for a time. These add to data/reference/added_exposure.csv."""

    symbols: tuple[str, ...] = Field(min_length=1)
    first: date
    last: date
    rate: float = Field(default=0.15, ge=0, le=1)

    @field_validator("last")
    @classmethod
    def _not_before_first(cls, last: date, known: ValidationInfo) -> date:
        if last < known.data.get("first", last):
            raise ValueError("it is before first")
        return last


class CoveredCall(Section):
    assignment_aversion: float = Field(default=4, ge=0, le=100)
    rebalance_threshold: float = Field(default=0.1, gt=0)


class Nse(Section):
    archive_url: Url = "https://nsearchives.nseindia.com"
    site_url: Url = "https://www.nseindia.com"
    archive_fallback_url: Url | None = None
    site_fallback_url: Url | None = None
    optional_feeds: bool = True
    requests_per_second: float = Field(default=3, gt=0)
    timeout_seconds: float = Field(default=15, gt=0)
    retries: int = Field(default=3, ge=0, le=10)
    backoff_seconds: float = Field(default=1, ge=0)


class Bse(Section):
    download: bool = False
    url: Url = "https://www.bseindia.com"


class Calendar(Section):
    closed: tuple[date, ...] = ()
    open: tuple[date, ...] = ()

    @field_validator("closed", "open", mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        return _as_list(given)

    @field_validator("open")
    @classmethod
    def _not_closed_too(cls, days: tuple[date, ...], known: ValidationInfo) -> tuple[date, ...]:
        if both := sorted(set(days) & set(known.data.get("closed", ()))):
            raise ValueError(f"{both[0]} is under both closed and open")
        return days


class Inbox(Section):
    folders: tuple[Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$")], ...] = ()

    @field_validator("folders", mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        """The environment gives them as a list in JSON, or separated as in PATH."""
        if not isinstance(given, str):
            return given
        return json.loads(given) if given.lstrip().startswith("[") else list(filter(None, given.split(os.pathsep)))


class Alert(Section):
    name: str = Field(pattern=r"^[^\x00-\x1f]{1,80}$")
    when: str = Field(min_length=1)
    scan: tuple[str, ...] = ()  # strategies whose best trades are sent, in the symbols that meet the condition
    top: int = Field(default=5, ge=1, le=8)

    @model_validator(mode="before")
    @classmethod
    def _with_a_scan(cls, given: Any) -> Any:
        """A scan needs no condition, and one strategy needs no list."""
        if not (isinstance(given, dict) and given.get("scan")):
            return given
        return {"when": "true"} | given | {"scan": [given["scan"]] if isinstance(given["scan"], str) else given["scan"]}


class Notify(Section):
    urls: tuple[SecretStr, ...] = ()
    digest: bool = False
    report: bool = False
    positions: bool = False
    orders: bool = False
    failures: bool = False

    @field_validator("urls", mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        """The environment gives them as one text, or as a list in JSON."""
        if not isinstance(given, str):
            return given
        return re.findall(r'"([^"]+)"', given) if given.lstrip().startswith("[") else given.split()


class Run(Section):
    # Beyond this DuckDB spills to disk, which keeps a run's memory flat however long the history.
    memory_limit: str = Field(default="800MB", pattern=r"^([1-9]\d{2,6} ?Mi?B|[1-9]\d{0,3}(\.\d+)? ?Gi?B)$")
    # A smaller warehouse is copied faster than a spare is brought up to date.
    spare_above: ByteSize = ByteSize(500_000_000)
    first_partition: date | None = None  # By default, the day of NSE's first options.
    symbols: tuple[Annotated[str, Field(pattern=r"^[A-Z0-9][A-Z0-9&_-]{0,39}$")], ...] = ()  # By default, all.

    @field_validator("symbols", mode="before")
    @classmethod
    def _as_nse_spells_them(cls, given: Any) -> Any:
        listed = _as_list(given)
        if not isinstance(listed, list | tuple) or not all(isinstance(symbol, str) for symbol in listed):
            return given
        return sorted({symbol.strip().upper() for symbol in listed})


class Cluster(Section):
    scheduler: str = Field(default="", pattern=r"^(|local|(tcp|tls)://\S+:\d+)$")


class Settings(Section):
    model: Model = Model()
    signals: Signals = Signals()
    risk: Risk = Risk()
    costs: Costs = Costs()
    charges: Charges = Charges()
    margin: Margin = Margin()
    added_exposure: tuple[AddedExposure, ...] = ()
    covered_call: CoveredCall = CoveredCall()
    calendar: Calendar = Calendar()
    nse: Nse = Nse()
    bse: Bse = Bse()
    inbox: Inbox = Inbox()
    run: Run = Run()
    cluster: Cluster = Cluster()
    notify: Notify = Notify()
    alerts: tuple[Alert, ...] = ()

    @field_validator("alerts")
    @classmethod
    def _named_apart(cls, alerts: tuple[Alert, ...]) -> tuple[Alert, ...]:
        if len({alert.name for alert in alerts}) < len(alerts):
            raise ValueError("each alert needs a name of its own")
        return alerts


KNOWN_KEYS = [f"{section}.{key}" for section, values in Settings() for key, _ in values]
KNOWN_KEYS += [f"alerts.{key}" for key in Alert.model_fields]
KNOWN_KEYS += [f"added_exposure.{key}" for key in AddedExposure.model_fields]


def load_settings(home: Home, *, only: str | None = None) -> Settings:
    """With `only`, every section but that one keeps its defaults, and a mistake in it goes unreported."""
    values = _read_file(home)
    origins: dict[str, str] = {}
    for variable, text in os.environ.items():
        section, separator, key = variable.removeprefix("NSEVOL_").lower().partition("__")
        if variable.startswith("NSEVOL_") and separator and isinstance(values.setdefault(section, {}), dict):
            values[section][key] = text
            origins[f"{section}.{key}"] = variable
    try:
        return Settings.model_validate({name: given for name, given in values.items() if only in (None, name)})
    except ValidationError as error:
        raise UsageError("\n".join(_explain(problem, origins, home) for problem in error.errors())) from None


def _read_file(home: Home) -> dict[str, Any]:
    try:
        content = home.settings.read_bytes()
        return tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise UsageError(f"{home.settings}: not valid TOML in UTF-8 ({error}). Correct it or delete it.") from None


def _explain(problem: Any, origins: dict[str, str], home: Home) -> str:
    key = ".".join(map(str, problem["loc"]))
    value = problem["input"]
    if problem["type"] == "extra_forbidden":
        if isinstance(value, dict) and value:  # An unknown section is named with its first key.
            key += f".{next(iter(value))}"
        nearest = difflib.get_close_matches(key, KNOWN_KEYS, n=1, cutoff=0)[0]
        return f"{origins.get(key, home.settings)}: unknown setting {key}. The nearest known one is {nearest}."
    is_too_large = problem["type"] == "less_than_equal" and problem["ctx"]["le"] <= 1
    hint = " Rates are decimals: write 0.065 for 6.5%." if is_too_large else ""
    # An address may hold a token, and a whole section may hold an address.
    is_secret = key.startswith("notify") or ("://" in str(value) and not key.startswith(("nse.", "cluster.")))
    shown = "is wrong" if is_secret or problem["type"] == "missing" else f"is {value!r}"
    return f"{origins.get(key, home.settings)}: {key} {shown}. {problem['msg']}.{hint}"
