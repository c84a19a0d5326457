"""Alembic's entry point. `hedgedesk.store.migrate` supplies the connection, inside a transaction."""

from alembic import context

from hedgedesk.store.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata, render_as_batch=True)
context.run_migrations()
