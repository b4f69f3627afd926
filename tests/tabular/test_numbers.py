import pytest

from tabular.numbers import parse_numbers


@pytest.mark.parametrize(
    "text", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1'234.5", "1.2345E+03", "１２３４.５"]
)
def test_spellings_of_one_number(text):
    assert parse_numbers([text]).values == {text: 1234.5}


@pytest.mark.parametrize("text", ["about 5", "inf", "1e999", "#DIV/0!", "1,2,3", "10³", "1_000", "5 mg", "1 2"])
def test_what_is_no_number_is_an_error(text):
    assert list(parse_numbers([text]).errors) == [text]


def test_the_column_settles_its_mark():
    assert parse_numbers(["1,234", "0,5"]).values["1,234"] == 1.234
    assert parse_numbers(["1,234", "0.5"]).values["1,234"] == 1234
    assert parse_numbers(["1.234", "0,5"]).values["1.234"] == 1234
    assert parse_numbers(["1.234", "0,5"], typed=True).values["1.234"] == 1.234
    assert parse_numbers(["1.234", "−.5", "NA"]).values == {"1.234": 1.234, "−.5": -0.5, "NA": None}


def test_an_open_column_is_not_guessed():
    assert "--decimal" in parse_numbers(["1,234", "7"]).doubt[1]
    assert parse_numbers(["1.234"], decimal_commas=True).doubt
    assert parse_numbers(["1,234"], "comma").values == {"1,234": 1.234}
