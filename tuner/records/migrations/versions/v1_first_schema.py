"""Jobs, units, steps, sweeps and closures."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

_MOMENT = sa.DateTime(timezone=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def upgrade() -> None:
    op.create_table(
        "drtune_jobs",
        *_required(sa.Text, "digest", "job_text"),
        sa.PrimaryKeyConstraint("digest", name="drtune_jobs_pk"),
    )
    _create_units()
    _create_history()


def _create_units() -> None:
    table = "drtune_units"
    op.create_table(
        table,
        *_required(sa.Integer, "id"),
        *_required(sa.Text, "serial", "lot"),
        *_required(sa.Integer, "attempt"),
        *_required(sa.Text, "job_digest", "job_name", "job_key"),
        *_required(sa.Double, "target_hz", "tolerance_hz"),
        *_optional(sa.Double, "min_unloaded_q"),
        *_required(sa.Text, "version", "operator", "station"),
        *_required(sa.Boolean, "simulated"),
        *_required(_MOMENT, "started_at"),
        *_required(sa.Boolean, "reworked"),
        *_required(sa.Integer, "revision"),
        *_required(sa.Text, "outcome"),
        *_required(sa.Boolean, "marginal", "has_failed"),
        *_required(sa.Integer, "actions"),
        *_optional(sa.Double, "error_hz", "q_unloaded"),
        *_optional(_MOMENT, "finished_at"),
        sa.PrimaryKeyConstraint("id", name="drtune_units_pk"),
        sa.ForeignKeyConstraint(["job_digest"], ["drtune_jobs.digest"], name="drtune_units_job_digest_fk"),
        sa.UniqueConstraint("serial", "lot", "attempt", name="drtune_units_serial_uq"),
    )
    op.create_index("drtune_units_by_lot", table, ["lot", "id"])
    op.create_index("drtune_units_by_job", table, ["job_key", "simulated", "lot", "finished_at", "id"])


def _create_history() -> None:
    _create_numbered(
        "drtune_steps",
        *_required(sa.Text, "reading", "advice"),
        *_optional(sa.Text, "resonance"),
        *_required(sa.Text, "instrument"),
        *_required(_MOMENT, "at"),
        *_required(sa.Text, "operator", "station", "version"),
        *_optional(_MOMENT, "voided_at"),
        *_required(sa.Text, "voided_by", "void_reason"),
        parent={"unit_id": "drtune_units.id"},
    )
    _create_numbered(
        "drtune_sweeps",
        *_required(sa.Text, "details"),
        *_required(sa.LargeBinary, "points"),
        *_optional(sa.LargeBinary, "fit_points"),
        *_optional(sa.Double, "fit_delay_s"),
        parent={"unit_id": "drtune_steps.unit_id", "number": "drtune_steps.number"},
    )
    _create_numbered(
        "drtune_closures",
        *_required(sa.Text, "outcome", "note"),
        *_required(sa.Integer, "after_step"),
        *_required(_MOMENT, "at"),
        *_required(sa.Text, "operator"),
        parent={"unit_id": "drtune_units.id"},
    )


def _create_numbered(table: str, *columns: sa.Column[Any], parent: dict[str, str]) -> None:
    op.create_table(
        table,
        *_required(sa.Integer, "unit_id", "number"),
        *columns,
        sa.PrimaryKeyConstraint("unit_id", "number", name=f"{table}_pk"),
        sa.ForeignKeyConstraint(list(parent), list(parent.values()), name=f"{table}_unit_id_fk"),
    )
