"""What tests share: builders of input files, and constants."""

import pytest

pytest.register_assert_rewrite("support.rewritten_files")
