"""The pack: what each sheet says, as plain data. `assembly.py` puts the sheets together."""
