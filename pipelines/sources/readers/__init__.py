"""One reader per kind of file. Each takes a sheet and gives a Reading, or None if the sheet is not its kind."""

from pipelines.sources.readers import cash, derivatives, events, histories, indices, lots, rates

# Particular layouts come before the general ones that would also match them.
READERS = (
    cash.read_cash,
    derivatives.read_derivatives,
    indices.read_indices,
    events.read_actions,
    events.read_results,
    events.read_board_meetings,
    events.read_holidays,
    lots.read_lots,
    rates.read_rbi_bills,
    rates.read_fbil,
    rates.read_investing_yield,
    histories.read_yahoo_download,
    histories.read_history,
    rates.read_plain_rates,
    rates.read_single_series,
    events.read_renames,
)
