"""The symbol of a history that names none."""

import re

from pipelines.sources.parsing.rows import Source
from pipelines.sources.rejections import Rejected
from pipelines.sources.symbols import as_symbol, resembled_index, symbol_from_file_name


def symbol_from_outside(source: Source) -> tuple[str, str]:
    """Return the symbol that the user gave or the file's name has, and a note that says which."""
    given = source.hints.symbol
    symbol = as_symbol(given) if given else symbol_from_file_name(source.name)
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9&_-]{0,39}", symbol):
        raise Rejected("neither its content nor its name gives a symbol. Import it with --symbol SYMBOL.")
    if given:
        return symbol, f"symbol {symbol}, as given"
    index = resembled_index(symbol)
    advice = f"is it {index}? Then import it again with --symbol {index}" if index else "--symbol overrides it"
    return symbol, f"symbol {symbol}, from the file's name ({advice})"
