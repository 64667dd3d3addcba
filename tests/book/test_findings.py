import pandas as pd

from tetris_book.released.findings import duel, leads, nearness, trend


def test_sentences_follow_the_table_or_drop_out():
    worth = {("flto", 1): 4, ("flto", 2): 2, ("fnpr", 1): 3, ("fnpr", 2): 3, ("asap", 1): 1, ("asap", 2): 1}
    rows = [(x, trial, name, value, value) for (name, x), value in worth.items() for trial in range(3)]
    table = pd.DataFrame(rows, columns=["slots", "trial", "algorithm", "expected_fidelity_sum", "expected_accepted"])
    assert "FLTO's fidelity sum falls from 4 to 2" in trend(table, "slots")
    assert duel(table, "slots").endswith("FLTO leads at 1; FNPR leads at 2.")
    assert leads(table, "slots") == "FLTO's margin is 50 ± 0% to 75 ± 0% over ASAP."
    assert "no clear change" in trend(table[table.trial == 0], "slots")
    assert nearness(table, "slots") == trend(table[table.slots == 1], "slots") == ""
    assert (
        leads(table.assign(expected_fidelity_sum=0.0), "slots") == duel(table[table.algorithm == "flto"], "slots") == ""
    )
