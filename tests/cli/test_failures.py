from pipelines.warehouse.faults import is_interrupt


def test_duckdbs_word_for_ctrl_c_is_an_interruption_and_other_errors_are_not():
    assert is_interrupt(RuntimeError("Query interrupted"))
    assert not is_interrupt(RuntimeError("Query failed"))
