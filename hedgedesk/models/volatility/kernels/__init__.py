"""The compiled filters, each with its exact gradient. They trust their input."""
