"""The tables, the transactions and the upgrade at start. The database is the only state."""
