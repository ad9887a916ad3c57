"""One module per thing measured; `run.py` lists them."""
