"""ShuntDesk: conflict-free shunting plans."""

__version__ = "0.1.0"
