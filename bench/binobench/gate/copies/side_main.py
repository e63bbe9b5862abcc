"""`python -m` runs this for a worker that is to use one version's files."""

from binobench.gate.copies import ownership
from binobench.workers import server

if __name__ == "__main__":
    ownership.enter()
    server.main()
