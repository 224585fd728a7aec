"""The rule book on the desk: its commands, its forms without Qt, and what it follows."""
