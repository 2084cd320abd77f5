"""The job whose plan a job replaces."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("parent_id", sa.Text))
    op.create_index("ix_jobs_parent_id", "jobs", ["parent_id"])
