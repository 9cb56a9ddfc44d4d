"""One reader per kind of file. Each takes a sheet and gives a Reading, or None if the sheet is not its kind."""

from collections.abc import Callable

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.parsing.rows import Source
from pipelines.sources.readers import (
    breeze,
    cash,
    contract_histories,
    derivatives,
    events,
    exposure_margins,
    getbhavcopy,
    index_members,
    indices,
    lots,
    margin_vols,
    named_candles,
    open_interest,
    prefixed_histories,
    price_histories,
    rates,
    yahoo_downloads,
)

# Particular layouts come before the general ones that would also match them.
READERS: tuple[Callable[[Source], Reading | None], ...] = (
    cash.read_cash,
    derivatives.read_derivatives,
    breeze.read_breeze,
    contract_histories.read_contract_history,
    derivatives.refuse_broken_bhavcopy,
    indices.read_indices,
    open_interest.read_ban_list,
    open_interest.read_participants,
    margin_vols.read_margin_vols,
    exposure_margins.read_exposure_margins,
    index_members.read_index_members,
    events.read_actions,
    events.read_results,
    events.read_board_meetings,
    events.read_holidays,
    lots.read_lots,
    rates.read_rbi_bills,
    rates.read_fbil,
    rates.read_investing_yield,
    getbhavcopy.read_getbhavcopy,
    named_candles.read_named_candles,
    yahoo_downloads.read_yahoo_download,
    price_histories.read_history,
    prefixed_histories.read_prefixed_history,
    rates.read_plain_rates,
    rates.read_single_series,
    events.read_renames,
)
