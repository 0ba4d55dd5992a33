"""Self-contained HTML pages for a unit and for a lot. Loads Matplotlib, so import it only when needed."""

from tuner.records.report.pages import lot_page, unit_page

__all__ = ["lot_page", "unit_page"]
