"""Speed and quality, measured. Run each from the checkout: `python -m benchmarks.NAME`."""
