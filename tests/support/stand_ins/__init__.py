"""Loopback servers that behave as the providers' manuals and other clients describe. Their values are invented."""
