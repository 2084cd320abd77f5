"""Jobs, studies and portfolios as callers see them."""

from datetime import datetime

from pydantic import BaseModel, Field

from solver_core.schema import PortfolioRequest, Request
from solver_core.schema.base import about
from solver_core.schema.portfolio_plan import ProductError
from solver_core.studies.result import Kind, Status

_JOB = "https://omniprice.example/jobs/0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10"
_STUDY = "https://omniprice.example/studies/7d9e2b64-31c8-4f7a-b0d2-c5a81e6f4093"
_SEASON = "https://omniprice.example/seasons/9a41c7d2-6b0e-4f35-8c19-e2d7a5b3f086"
_PORTFOLIO = "https://omniprice.example/portfolios/3f6a9c52-8e14-4b7d-a0c9-5d2e7b1f8a64"


class Submitted(BaseModel):
    """What jobs, studies and portfolios share."""

    id: str = about("A UUID.", _JOB.rpartition("/")[2])
    status: Status = about("queued and running are pending; the others are final.", "running")
    reference: str | None = about("The caller's own key.", "PO-2027-0042")
    name: str | None = about(
        "The instance's or the portfolio's; in a study's cell, what was varied.", "Spring rain jacket"
    )
    created_at: datetime = about("When it was accepted, in UTC.", "2027-01-04T08:00:00Z")
    started_at: datetime | None = about("When work, or a job's latest attempt, began.", "2027-01-04T08:00:01Z")
    finished_at: datetime | None = about("When it ended.", "2027-01-04T08:00:09Z")


class JobProgress(BaseModel):
    """How far the solver has come."""

    phase: str = about(
        "queued, warming_up (loading the solver, outside the time limit), starting, the method's own phases, or done.",
        "bound",
    )
    best_profit: float | None = about("The manufacturer's, in the best plan so far, in money.", 9811.4)
    upper_bound: float | None = about("Proven: no plan earns the manufacturer more money.", 9902.7)
    gap: float | None = about("Between the two, as a fraction.", 0.0092)
    last_heartbeat: datetime | None = about("When the worker last reported.", "2027-01-04T08:00:04Z")
    stalled: bool = about(
        "False for a job that is merely slow. True if its worker or solver has stopped working, "
        "or if it is queued and no worker is alive.",
        False,
    )


class JobError(ProductError):
    """Why a job is infeasible or failed, or why its previous attempt failed."""


class JobLinks(BaseModel):
    """Absolute URLs."""

    self: str = about("The job.", _JOB)
    plan: str = about("Its plan.", f"{_JOB}/plan")
    trace: str = about("Its convergence trace.", f"{_JOB}/trace")
    request: str = about("What was submitted.", f"{_JOB}/request")
    price_list: str = about("Its prices, for an ERP.", f"{_JOB}/price-list")
    deal_calendar: str = about("Its retailers' deals and net prices.", f"{_JOB}/deal-calendar")
    retailer_sheet: str = about("Add ?retailer=ID for what to send to that one.", f"{_JOB}/retailer-sheet")
    hedge: str = about("Its hedged production and store levels, if its request has uncertainty.", f"{_JOB}/hedge")
    replans: str = about("POST what was sold here, to plan the rest of the season again.", f"{_JOB}/replans")
    cancel: str = about("POST here to stop it.", f"{_JOB}/cancel")


class Job(Submitted):
    """One request on its way to a plan."""

    sku: str | None = about("The instance's.", "RJ-200")
    study_id: str | None = about("The study that it is a cell of.", _STUDY.rpartition("/")[2])
    parent_id: str | None = about("The job whose plan it replaces.", "5c2e8a17-9b40-4d6f-8e31-a7f0c4d92b58")
    attempt: int = about("How many times a worker has taken it.", 1)
    progress: JobProgress
    error: JobError | None
    links: JobLinks


class Counts(BaseModel):
    """A study's cells by status."""

    total: int = about("Cells.", 90)
    queued: int = about("Cells.", 40, default=0)
    running: int = about("Cells.", 2, default=0)
    succeeded: int = about("Cells.", 45, default=0)
    infeasible: int = about("Cells.", 3, default=0)
    failed: int = about("Cells.", 0, default=0)
    cancelled: int = about("Cells.", 0, default=0)


class StudyLinks(BaseModel):
    """Absolute URLs."""

    self: str = about("The study.", _STUDY)
    result: str = about("Its result.", f"{_STUDY}/result")
    request: str = about("What was submitted.", f"{_STUDY}/request")
    jobs: str = about("Its jobs.", "https://omniprice.example/jobs?study_id=" + _STUDY.rpartition("/")[2])
    portfolios: str = about(
        "Its portfolios, if it is a study of one.",
        "https://omniprice.example/portfolios?study_id=" + _STUDY.rpartition("/")[2],
    )
    cancel: str = about("POST here to stop it.", f"{_STUDY}/cancel")


class Study(Submitted):
    """Many plans, compared. It has failed only if no cell has a plan or a proof that there is none."""

    sku: str | None = about("The instance's.", "RJ-200")
    kind: Kind = about("As requested.", "contract")
    counts: Counts
    links: StudyLinks


class PortfolioProgress(JobProgress):
    """It runs in rounds of tasks, and the figures change after each. Its phase may also be 'cancelling'."""

    round: int = about("Counted from 1, and 0 before the first. How many there will be is not known.", 4)
    tasks: int = about("In this round.", 24)
    tasks_done: int = about("Of those.", 9)
    seconds: float = about("Of its time limit, used until the end of its latest task.", 31.2)


class PortfolioLinks(BaseModel):
    """Absolute URLs."""

    self: str = about("The portfolio.", _PORTFOLIO)
    plan: str = about("Its plan.", f"{_PORTFOLIO}/plan")
    summary: str = about("Its plan without the products' own.", f"{_PORTFOLIO}/summary")
    trace: str = about("Its convergence trace.", f"{_PORTFOLIO}/trace")
    request: str = about("What was submitted.", f"{_PORTFOLIO}/request")
    price_list: str = about("All products' prices, for an ERP.", f"{_PORTFOLIO}/price-list")
    deal_calendar: str = about("All products' deals and net prices.", f"{_PORTFOLIO}/deal-calendar")
    retailer_sheet: str = about("Add ?retailer=ID for what to send to that one.", f"{_PORTFOLIO}/retailer-sheet")
    products: str = about(
        "Add /{sku}/plan, /request, /price-list, /deal-calendar, /events or /hedge.", f"{_PORTFOLIO}/products"
    )
    replans: str = about("POST what was sold here, to plan the rest of the season again.", f"{_PORTFOLIO}/replans")
    cancel: str = about("POST here to stop it.", f"{_PORTFOLIO}/cancel")


class Portfolio(Submitted):
    """Many products on their way to one plan."""

    product_count: int = about("As requested.", 200)
    study_id: str | None = about("The study that it is a cell of.", _STUDY.rpartition("/")[2])
    parent_id: str | None = about("The portfolio whose plan it replaces.", "5c2e8a17-9b40-4d6f-8e31-a7f0c4d92b58")
    progress: PortfolioProgress
    error: JobError | None
    links: PortfolioLinks


class SeasonProgress(BaseModel):
    """How far the worker has come."""

    phase: str = about("queued, warming_up, starting, reading, fitting, building or done.", "fitting")
    share: float = about("About how much of the work is done, from 0 to 1.", 0.42)
    stalled: bool = about("As for a job.", False)


class SeasonLinks(BaseModel):
    """Absolute URLs."""

    self: str = about("Its status.", _SEASON)
    result: str = about("The season.", f"{_SEASON}/result")
    answers: str = about("POST here to build it with other answers.", f"{_SEASON}/answers")
    cancel: str = about("POST here to stop it.", f"{_SEASON}/cancel")


class SeasonJob(Submitted):
    """A file on its way to a season."""

    progress: SeasonProgress
    error: JobError | None
    links: SeasonLinks


class JobPage(BaseModel):
    """Jobs, newest first."""

    items: list[Job] = Field(description="This page.")
    next: str | None = about("The next page, or null after the last.", "https://omniprice.example/jobs?cursor=812")


class StudyPage(BaseModel):
    """Studies, newest first."""

    items: list[Study] = Field(description="This page.")
    next: str | None = about("The next page, or null after the last.", "https://omniprice.example/studies?cursor=12")


class PortfolioPage(BaseModel):
    """Portfolios, newest first."""

    items: list[Portfolio] = Field(description="This page.")
    next: str | None = about("The next page, or null after the last.", "https://omniprice.example/portfolios?cursor=9")


class Validation(BaseModel):
    """A request that would be accepted. Whether it is feasible is known only once it is solved."""

    valid: bool = about("Always true: a request with faults gets a 422.", True)
    request: Request


class PortfolioValidation(BaseModel):
    """A portfolio that would be accepted."""

    valid: bool = about("Always true: a request with faults gets a 422.", True)
    request: PortfolioRequest
