"""A worker starts here, so that `server` is imported once and under its own name."""

from binobench.workers import server

if __name__ == "__main__":
    server.main()
