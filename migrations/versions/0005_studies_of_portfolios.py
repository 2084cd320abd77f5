"""A portfolio may be a study's cell."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("portfolios", sa.Column("study_id", sa.Text))
    op.add_column("portfolios", sa.Column("cell", sa.Integer))
    op.create_index("ix_portfolios_study_id_cell", "portfolios", ["study_id", "cell"])
