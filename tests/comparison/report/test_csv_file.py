import csv

import numpy as np
import pytest

from scaleplate.comparison.report.csv_file import write_csv


def written(tmp_path, columns):
    write_csv(tmp_path / "é a.csv", columns)
    with (tmp_path / "é a.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_numbers_are_rounded_and_gaps_are_empty(tmp_path):
    columns = {"x": np.array([-2 / 3, -1e-17, np.nan]), "n": [1234567, True, None]}
    assert written(tmp_path, columns)[1:] == [["-0.666667", "1234567"], ["0", "true"], ["", ""]]


def test_a_column_of_small_numbers_is_not_taken_for_round_off(tmp_path):
    assert written(tmp_path, {"x": [1e-20, 2e-20]})[1:] == [["1e-20"], ["2e-20"]]


def test_text_stays_text(tmp_path):
    rows = written(tmp_path, {"=a": ["=1+1", " @x", 'ψ, "b"\r=c']})
    assert rows == [["'=a"], ["'=1+1"], ["' @x"], ['ψ, "b"\n=c']]


def test_unequal_columns_write_nothing(tmp_path):
    with pytest.raises(ValueError, match="shorter"):
        write_csv(tmp_path / "a.csv", {"a": [1, 2], "b": [1]})
    assert not list(tmp_path.iterdir())
