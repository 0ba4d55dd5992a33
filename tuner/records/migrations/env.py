"""The script that Alembic runs for an upgrade."""

from alembic import context

from tuner.records.schema import VERSION_TABLE

if hasattr(context, "config"):  # not when a tool merely imports this module
    context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
    context.run_migrations()
