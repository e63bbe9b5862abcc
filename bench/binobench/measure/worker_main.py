"""`python -m` runs this, so that `server` is imported once and under its own name."""

from binobench.measure import server

if __name__ == "__main__":
    server.main()
