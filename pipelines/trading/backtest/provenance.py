"""What a result rests on, so that it can be reproduced."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from pipelines.common.settings import Settings
from pipelines.trading.backtest.finished import Finished

_SECTIONS = {"model", "signals", "costs", "charges", "margin", "added_exposure", "covered_call", "calendar"}
_COUNT_ONLY_IF_SET = {"option_half_spread", "commission_rate"}
_OFFSETS_IN_MEMORY = ("first_listing", "stop_listing", "first_option", "stop_option")


@dataclass(frozen=True)
class Provenance:
    version: str
    settings: dict[str, Any]  # those that can change a backtest, as nsevol.toml would hold them
    data_digest: str  # of the prices, adjustments and conditions that it read


def provenance_of(finished: Finished, settings: Settings) -> Provenance:
    unset = _COUNT_ONLY_IF_SET - settings.costs.model_fields_set
    sections = settings.model_dump(mode="json", include=_SECTIONS, exclude={"costs": unset}, exclude_none=True)
    sections["costs"]["index_future_half_spread"] = settings.costs.busy_index_future_half_spread
    return Provenance(
        version=version("nsevol"),
        settings={name: values for name, values in sections.items() if values},
        data_digest=_digest(finished),
    )


def _digest(finished: Finished) -> str:
    history = finished.history
    market = history.market
    columns = []
    for table in (market.underlyings, market.listings, market.ends, *finished.run.rules.signals):
        columns += [table[name] for name in table.dtype.names or () if name not in _OFFSETS_IN_MEMORY]
    columns.append(history.facts.margin_vol.to_numpy())
    columns.append(np.concatenate([page.option_sums for page in finished.run.pages]))

    digest = hashlib.sha256(" ".join(history.listings.underlyings.symbol.unique()).encode())
    for values in columns:
        # Single precision, since the last bits of a fitted price differ between processors.
        digest.update(np.nan_to_num(values.astype(np.float32), nan=-1).tobytes())
    return digest.hexdigest()[:16]
