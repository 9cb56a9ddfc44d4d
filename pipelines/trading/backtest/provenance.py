"""What a result rests on, so that it can be reproduced."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from pipelines.common.settings import Settings
from pipelines.trading.backtest.history import History
from pipelines.trading.backtest.running import Run

_SECTIONS = {"model", "signals", "costs", "charges", "margin", "added_exposure", "covered_call", "calendar"}
_POSITIONS_IN_MEMORY = ("first", "stop")


@dataclass(frozen=True)
class Provenance:
    version: str
    settings: dict[str, Any]  # those that can change a backtest, as settings.toml would hold them
    data_digest: str  # of the prices, adjustments and conditions that it read


def provenance_of(run: Run, history: History, settings: Settings) -> Provenance:
    digest, market = hashlib.sha256(" ".join(history.listings.underlyings.symbol.unique()).encode()), history.market
    tables = market.underlyings, market.series, market.ends, run.plan.cues
    columns = [table[name] for table in tables for name in table.dtype.names or () if name not in _POSITIONS_IN_MEMORY]
    for values in (*columns, history.facts.margin_vol.to_numpy(), np.concatenate(run.option_sums)):
        # Single precision, since the last bits of a fitted price differ between processors.
        digest.update(np.nan_to_num(values.astype(np.float32), nan=-1).tobytes())
    # These two count only where they are set.
    unset = {"option_half_spread", "commission_rate"} - settings.costs.model_fields_set
    used = settings.model_dump(mode="json", include=_SECTIONS, exclude={"costs": unset}, exclude_none=True)
    return Provenance(
        version("nsevol"), {name: values for name, values in used.items() if values}, digest.hexdigest()[:16]
    )
