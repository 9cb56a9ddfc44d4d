"""What a metric's query says, as DuckDB's own parser reads it."""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import duckdb

from pipelines.warehouse.connection import CONFIG

Node = dict[str, Any]

_DAY = "trade_date"
_COMPANY = {"symbol", "company"}
# Their values change with every later row, which cutting off later days always shows.
_RANKINGS = ("row_number", "rank", "dense_rank", "percent_rank", "cume_dist", "ntile")


@cache
def without_comments(query: str) -> str:
    """And without a closing semicolon, so that it can stand inside another query."""
    text = query.encode()  # Tokens are placed by byte.
    tokens = pairwise([*duckdb.tokenize(query), (len(text), None)])
    pieces = [b" " if kind == duckdb.token_type.comment else text[start:stop] for (start, kind), (stop, _) in tokens]
    return b"".join(pieces).decode().strip().rstrip("; \t\r\n")


def tables_named(query: str) -> set[str]:
    if tree := _tree(query):
        return {node["table_name"].lower() for node in _nodes(tree) if node.get("type") == "BASE_TABLE"}
    # DuckDB gives no tree for a PIVOT, so any word may be a table.
    return set(re.findall(r"\w+", without_comments(query).lower()))


def window_on_later_rows(query: str) -> str | None:
    """The function of a window that runs along a symbol's days and reaches beyond the row's own."""
    # A subquery may be held to earlier days by the row around it.
    for node in _nodes(_tree(query), skipped_class="SUBQUERY"):
        if node.get("class") == "WINDOW" and node["function_name"] not in _RANKINGS and _reaches_later_days(node):
            return str(node["function_name"])
    return None


def _reaches_later_days(window: Node) -> bool:
    partitions = {_column(each) for each in window["partitions"]}
    if not partitions <= _COMPANY:
        return False
    if not window["orders"]:
        return bool(partitions)  # It takes all of a symbol's days.
    order = window["orders"][0]
    if _column(order["expression"]) != _DAY:
        return False
    is_backwards = order["type"] == "DESCENDING"
    if window["function_name"] in ("lead", "lag"):
        # The day of the next row only ends a period, as for a join to the latest row.
        is_of_values = any(_column(each["expression"]) != _DAY for each in window["arguments"][:1])
        return is_of_values and (window["function_name"] == "lag") == is_backwards
    return "PRECEDING" in window["start"] if is_backwards else "FOLLOWING" in window["end"]


def _column(expression: Node) -> str | None:
    return expression["column_names"][-1].lower() if expression["class"] == "COLUMN_REF" else None


@cache
def _tree(query: str) -> Node | None:
    with duckdb.connect(config=CONFIG) as parser:
        [(text,)] = parser.execute("select json_serialize_sql(?)", [without_comments(query)]).fetchall()
    tree: Node = json.loads(text)
    return None if tree["error"] else tree


def _nodes(tree: Any, skipped_class: str | None = None) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        part = waiting.pop()
        if isinstance(part, list):
            waiting += part
        elif isinstance(part, dict) and not (skipped_class and part.get("class") == skipped_class):
            yield part
            waiting += part.values()
