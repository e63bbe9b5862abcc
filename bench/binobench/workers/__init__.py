"""Run pricers in other processes, and survive their crashes."""
