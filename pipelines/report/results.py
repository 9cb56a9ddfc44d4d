"""Any result's document as one page."""

from pipelines.display.blocks import Document
from pipelines.report.chart_data import charts_data
from pipelines.report.pages import page


def page_of(document: Document) -> bytes:
    data = {"charts": charts_data(document)}
    return page("result.html", data, document=document, is_simulated=document.is_simulated)
