from hypothesis import settings

# Seeded, and with no deadline: a kernel's first call compiles it.
settings.register_profile("hedgedesk", deadline=None, derandomize=True, max_examples=30, database=None)
settings.load_profile("hedgedesk")
