"""The public calls whose inner counterparts may change. Scripts import them from `shuntdesk`."""
