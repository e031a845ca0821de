"""Downloads from providers into the inbox."""
