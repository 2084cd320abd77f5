"""From stored documents to files and results."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import interchange
from interchange import Download, ErpNames, PlanFormat, PriceListFormat
from service.views import JobError
from solver_core.schema import InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request, parse
from solver_core.schema.input_warnings import with_current_warnings
from solver_core.schema.wording import versions
from solver_core.studies import Digest, Outcome, StudyRequest, StudyResult, summarise
from storage.packing import Stored
from storage.records import CellRecord


@dataclass(frozen=True)
class StoredPortfolio:
    summary: Stored
    plans: Sequence[Stored | None]

    @property
    def least_size(self) -> int:
        return self.summary.least_size + sum(len(plan.body) for plan in self.plans if plan)


def with_newer_warnings(plan: Stored, request: Stored) -> Stored:
    earlier = _plan(plan)
    checked = with_current_warnings(earlier, _request(request).instance)
    return plan if checked is earlier else Stored.of(checked.model_dump_json().encode())


def plan_file(plan: Stored | StoredPortfolio, request: Stored, format: PlanFormat) -> tuple[Download, Stored]:
    """The file without its content, and that compressed: the gateway copies what a process answers several times."""
    if isinstance(plan, StoredPortfolio):
        file = interchange.write_portfolio_plan(*_portfolio(plan, request), format)
    else:
        asked = _request(request)
        file = interchange.write_plan(_plan(plan), asked.instance, format, asked.baseline)
    return replace(file, content=b""), Stored.of(file.content)


def price_list(plan: Stored | StoredPortfolio, request: Stored, format: PriceListFormat, names: ErpNames) -> Download:
    if isinstance(plan, StoredPortfolio):
        return interchange.write_portfolio_price_list(*_portfolio(plan, request), format, names)
    return interchange.write_price_list(_plan(plan), _request(request).instance, format, names)


def deal_calendar(plan: Stored | StoredPortfolio, request: Stored, retailer: str | None) -> Download:
    if isinstance(plan, StoredPortfolio):
        return interchange.write_portfolio_deal_calendar(*_portfolio(plan, request), retailer)
    return interchange.write_deal_calendar(_plan(plan), _request(request).instance, retailer)


def hedge(plan: Stored, request: Stored, format: PlanFormat) -> Download:
    made, asked = _plan(plan), _request(request)
    if asked.uncertainty and not made.risk:
        message = "The job was cut short before it came to the hedge: submit its request again, and let it finish."
        raise InvalidInput.at("uncertainty", message)
    return interchange.write_hedge(made, asked.instance, format)


def request_workbook(stored: Stored, model: type[Request | PortfolioRequest]) -> Download:
    if model is PortfolioRequest:
        return interchange.write_portfolio_request(_portfolio_request(stored))
    return interchange.write_request(_request(stored))


def study_result(request: Stored, cells: Sequence[CellRecord]) -> StudyResult:
    return _summary(_study(request), cells)


def study_workbook(request: Stored, cells: Sequence[CellRecord]) -> Download:
    study = _study(request)
    return interchange.write_study(_summary(study, cells), study.instance)


def _study(stored: Stored) -> StudyRequest:
    return parse(StudyRequest, json.loads(stored.unpack()))


def _summary(study: StudyRequest, cells: Sequence[CellRecord]) -> StudyResult:
    return summarise(study, dict(enumerate(map(_outcome_of, cells))))


def _plan(stored: Stored) -> Plan:
    return Plan.model_validate_json(stored.unpack())


def _portfolio(
    stored: StoredPortfolio, request: Stored
) -> tuple[PortfolioPlan, PortfolioRequest, Iterator[Plan | None]]:
    """One product's plan is parsed at a time."""
    plans = (_plan(plan) if plan else None for plan in stored.plans)
    return PortfolioPlan.model_validate_json(stored.summary.unpack()), _portfolio_request(request), plans


def _portfolio_request(stored: Stored) -> PortfolioRequest:
    return parse(PortfolioRequest, json.loads(stored.unpack()))


def _request(stored: Stored) -> Request:
    return parse(Request, json.loads(stored.unpack()))


def _outcome_of(cell: CellRecord) -> Outcome:
    digest = Digest.model_validate_json(cell.digest) if cell.digest else None
    if not cell.error:
        return Outcome(cell.status, cell.job_id, digest)
    cause = JobError(**cell.error)
    return Outcome(cell.status, cell.job_id, digest, *versions(f"{cause.marked()} {cause.marked('remedy')}"))
