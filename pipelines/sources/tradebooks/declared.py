"""Recognises a file's layout, and reads its tables as that layout declares them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipelines.display.figures import counted
from pipelines.market.trader_lines import CHARGES
from pipelines.sources.parsing.sheets import Row
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks.brokers import all_layouts
from pipelines.sources.tradebooks.general.columns import NO_COLUMN, with_added
from pipelines.sources.tradebooks.general.headings import columns_by_role
from pipelines.sources.tradebooks.layout import Layout, NotTrades, TableLayout, matches
from pipelines.sources.tradebooks.sections import Section, has_figure, heading_label, labels_of
from pipelines.sources.tradebooks.table import Table, read_table
from pipelines.sources.tradebooks.vocabulary import Roles

# Brokers add such columns from one year to the next. Where a layout has none for them, a usual heading will do.
_BY_USUAL_HEADING = ("account", "tag", "isin", "expiry", "strike")
_CHARGES = (*CHARGES, "all_charges")


def is_declared_header(row: Row) -> bool:
    labels = labels_of(row)
    return any(table.fits(labels) for layout in all_layouts() for table in layout.tables)


def layout_of(sections: Sequence[Section]) -> Layout | None:
    for layout in all_layouts():
        if any(table_layout_of(section, layout) for section in sections):
            return layout
    return None


def table_layout_of(section: Section, layout: Layout) -> TableLayout | None:
    for table in layout.tables:
        if table.fits(section.labels) and (not table.title or is_called(section, table.title)):
            return table
    return None


def is_called(section: Section, pattern: str) -> bool:
    return matches(pattern, section.title, section.sheet.name)


def read_declared(section: Section, declared: TableLayout, given: Mapping[str, str]) -> Table:
    """`given` has the user's own headings by role, which outrank the layout's."""
    roles = _roles(section.labels, declared, given)
    # A row with no figure is a subheading. The last is kept, since it shows whether the file was cut off.
    rows = [row for row in section.rows if row is section.rows[-1] or has_figure(row)]
    table = read_table(replace(section, rows=rows), roles)
    if declared.not_trades:
        _drop(table, declared.not_trades)
    if declared.mend:
        table.rows = declared.mend(table.rows)
    return table


def refuse_absent_headings(sections: Sequence[Section], given: Mapping[str, str]) -> None:
    """A heading of the user's need not be in every table of a file, but it must be in one."""
    labels = {label for section in sections for label in section.labels}
    for role, title in given.items():
        if title.lower() != NO_COLUMN and heading_label(title) not in labels:
            raise Rejected(f"it has no column {title}, which was named as the {role}. Check the heading's spelling.")


def _drop(table: Table, not_trades: NotTrades) -> None:
    is_dropped = table.rows[not_trades.role].str.fullmatch(not_trades.pattern)
    if is_dropped.any():
        table.rows = table.rows[~is_dropped]
        rows = counted(is_dropped.sum(), "row")
        table.warnings.append(f"This leaves out {rows}, from line {is_dropped.idxmax()}: {not_trades.reason}.")


def _roles(labels: list[str], declared: TableLayout, given: Mapping[str, str]) -> Roles:
    roles = declared.roles(labels)
    usual = {role: positions[:1] for role, positions in columns_by_role(labels).items()}
    roles = {role: usual[role] for role in _BY_USUAL_HEADING if role in usual} | roles
    if roles.keys().isdisjoint(_CHARGES):
        roles |= {role: positions for role, positions in with_added(usual, labels).items() if role in _CHARGES}

    for role, title in given.items():
        if title.lower() == NO_COLUMN:
            roles.pop(role, None)
        elif heading_label(title) in labels:
            roles[role] = [labels.index(heading_label(title))]
    return roles
