"""Price files as vendors write them, read into dated prices or refused with a reason."""

from hedgedesk.market.files.reader import PriceFile, read_price_file, read_prices

__all__ = ["PriceFile", "read_price_file", "read_prices"]
