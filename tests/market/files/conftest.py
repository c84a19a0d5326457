import pytest

from hedgedesk.errors import InputError
from hedgedesk.market.files import read_price_file


@pytest.fixture
def load(tmp_path):
    """Write text or bytes to a file and read it."""

    def load(content, **settings):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_price_file(path, **settings)

    return load


@pytest.fixture
def read(load):
    """The prices of a file that deserves no note, keyed by date and any contract."""

    def read(content, **settings):
        file = load(content, **settings)
        assert file.notes == ()
        return {f"{day:%Y-%m-%d} {contract}".strip(): price for day, contract, price in file.prices.to_numpy()}

    return read


@pytest.fixture
def refusal(load):
    """The message with which a file is refused. It always names the file."""

    def refusal(content, **settings):
        with pytest.raises(InputError, match=r"prices\.csv") as caught:
            load(content, **settings)
        return str(caught.value)

    return refusal
