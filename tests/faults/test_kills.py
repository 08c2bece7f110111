from tests.faults.kills import write_through_kills


def test_every_acknowledged_result_is_stored_exactly_once_through_kills(database_url):
    tally = write_through_kills(database_url, kills=4)
    assert tally.cut_off > 0
    assert tally.acknowledged >= 32
    assert (tally.lost, tally.doubled, tally.audit_mismatches) == (0, 0, 0)
