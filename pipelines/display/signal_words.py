"""What people are told beside a signal's value. The stored word sounds like advice, and only counts tests."""

TESTS_PASSED = {"Recommended": "3 of 3 tests", "Consider": "2 of 3 tests", "Avoid": "0 or 1 of 3 tests"}
SIGNAL_MEANING = f"Recommended means that {TESTS_PASSED['Recommended']} are passed. It is not advice."


def signal_label(recommendation: str) -> str:
    """Such as "Recommended (3 of 3 tests)", for where there is no room for `SIGNAL_MEANING`."""
    return f"{recommendation} ({TESTS_PASSED[recommendation]})"
