"""Every format in and out. Spreadsheet and numerical libraries load when they are used, not on import."""

from interchange.body import read_body, read_job_or_portfolio, read_study
from interchange.downloads import (
    Download,
    PlanFormat,
    write_deal_calendar,
    write_hedge,
    write_history_template,
    write_plan,
    write_portfolio_deal_calendar,
    write_portfolio_plan,
    write_portfolio_price_list,
    write_portfolio_request,
    write_portfolio_template,
    write_price_list,
    write_request,
    write_study,
    write_template,
)
from interchange.errors import TooLarge, Unreadable
from interchange.limits import MAX_BYTES
from interchange.price_lists import ErpNames, PriceListFormat
from interchange.results.planned import LeftOut
from interchange.sales.entry_points import (
    fit_history,
    preview_history,
    preview_reading,
    read_actual_sales,
    read_history,
    read_replan,
)
from interchange.sales.log import FileRefused
from interchange.sales.seasons import read_season
from interchange.sales.sources import Sent

__all__ = [
    "MAX_BYTES",
    "Download",
    "ErpNames",
    "FileRefused",
    "LeftOut",
    "PlanFormat",
    "PriceListFormat",
    "Sent",
    "TooLarge",
    "Unreadable",
    "fit_history",
    "preview_history",
    "preview_reading",
    "read_actual_sales",
    "read_body",
    "read_history",
    "read_job_or_portfolio",
    "read_replan",
    "read_season",
    "read_study",
    "write_deal_calendar",
    "write_hedge",
    "write_history_template",
    "write_plan",
    "write_portfolio_deal_calendar",
    "write_portfolio_plan",
    "write_portfolio_price_list",
    "write_portfolio_request",
    "write_portfolio_template",
    "write_price_list",
    "write_request",
    "write_study",
    "write_template",
]
