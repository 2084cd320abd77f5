"""The plans that a request's `start_from` names, and the request that a replan goes on from."""

from service.conversions.incoming import EarlierPlans
from service.finding import checked_id
from solver_core.schema import InvalidInput
from storage import documents, lookups
from storage.database import Database
from storage.packing import Stored
from storage.records import JobRecord, NotFound, PortfolioRecord, SolveRecord
from storage.tables import job_documents, portfolio_documents


def earlier_plans(database: Database, tenant: str, id: str) -> EarlierPlans:
    """Raises `InvalidInput` unless the tenant has a job or a portfolio with this id that ended with a plan."""
    try:
        source = _job_or_portfolio(database, tenant, checked_id(id))
        if source.pending or not source.has_plan:
            fault = "has not ended: wait for it, or cancel it" if source.pending else "has no plan: name another"
            raise InvalidInput.at("start_from", f"That {fault}, or leave this field out.")
        if isinstance(source, JobRecord):
            return EarlierPlans({source.sku: documents.read(database, job_documents, source.id, "plan")}, of_a_job=True)
        return EarlierPlans({sku: plan for sku, plan in lookups.plans_by_sku(database, source).items() if plan})
    except NotFound:
        message = "You have no job or portfolio with this id. It may have been deleted: leave this field out."
        raise InvalidInput.at("start_from", message) from None


def stored_request(database: Database, record: SolveRecord) -> Stored:
    table = portfolio_documents if isinstance(record, PortfolioRecord) else job_documents
    return documents.read(database, table, record.id, "request")


def _job_or_portfolio(database: Database, tenant: str, id: str) -> JobRecord | PortfolioRecord:
    try:
        return lookups.find_job(database, tenant, id)
    except NotFound:
        return lookups.find_portfolio(database, tenant, id)
