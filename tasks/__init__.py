"""Named Prefect tasks: each reads stored results, calls the library and stores its own."""
