import pytest

from hedgedesk import InputError
from hedgedesk.market.files.trades import read_trades


def read(tmp_path, headings, *lines):
    path = tmp_path / "fills.csv"
    path.write_text(
        "\n".join([f"date,quantity,price,{headings}", *(f"2020-03-11,9,33.39,{line}" for line in lines), ""])
    )
    return read_trades(path)


@pytest.mark.parametrize("heading", ["side", "Action", "Transaction Type"])
def test_buy_and_sell_count_under_any_heading(tmp_path, heading):
    assert read(tmp_path, heading, "Sell", "BUY")["quantity"].tolist() == [-9, 9]


@pytest.mark.parametrize(
    ("headings", "lines", "message"),
    [
        ("Long/Short", ["Short"], "line 2: 'Short' is not a side"),
        ("Action", ["Sell to open"], "line 2: .* is not a side"),
        ("Fees", ["-16"], "line 2: '-16' would be a rebate"),
        ("contract", ["CLK20", "HOK20"], "line 3: 'HOK20' is another product"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, headings, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, headings, *lines)
