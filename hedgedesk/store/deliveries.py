"""Which alerts have been sent."""

from sqlalchemy import Connection, select

from hedgedesk.store.tables import deliveries


def delivered(connection: Connection, scope: str) -> set[str]:
    return set(connection.scalars(select(deliveries.c.alert_key).where(deliveries.c.scope == scope)))


def set_delivered(connection: Connection, scope: str, keys: set[str]) -> None:
    connection.execute(deliveries.delete().where(deliveries.c.scope == scope))
    if keys:
        connection.execute(deliveries.insert(), [{"scope": scope, "alert_key": key} for key in keys])
