import pytest

from xlsizing.text import parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("8 %", 0.08),
        ("1 234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("−3", -3),
        ("0,085", 0.085),
        ("€ 542", 542),
        ("1,000,000", 1e6),
    ],
)
def test_numbers_as_people_type_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1,234", "nan", "1e999", "ten", "1_0", "1,2,3", "3 4"])
def test_anything_doubtful_is_refused(text):
    with pytest.raises(ValueError, match="The text"):
        parse_number(text)
