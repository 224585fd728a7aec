"""The Rules page: the rule book as sentences, with a form for each kind."""
