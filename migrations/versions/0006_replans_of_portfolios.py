"""The portfolio whose plan a portfolio replaces."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("portfolios", sa.Column("parent_id", sa.Text))
    op.create_index("ix_portfolios_parent_id", "portfolios", ["parent_id"])
