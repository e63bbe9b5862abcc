"""Kandilarov and Georgiev: preallocate, then vectorise; and a trinomial tree."""

from collections.abc import Iterator

from binobench.measure import oracle
from binobench.results.model import Check
from binobench.studies.higham import PUT
from binobench.studies.study import Plot, Rows, Speed, Study, Timing, at
from binobench.studies.tools import about, claim, digits, fact, memory_rows, price

CITATION = (
    "Kandilarov and Georgiev, “Some Important Optimizations of Binomial and Trinomial Option "
    "Pricing Models, Implemented in MATLAB”, University of Rousse. Timed in MATLAB "
    "R2014a at 2.3 GHz."
)

V1, V2, V3 = VERSIONS = ("kandilarov.v1", "kandilarov.v2", "kandilarov.v3")
TRINOMIAL = "kandilarov.trinomial"

# By M: the three versions' seconds, then the ratios v1/v2, v2/v3 and v1/v3.
TABLE_1 = {
    512: ((0.525, 0.0084, 0.0046), ("62.5", "1.8", "115")),
    1024: ((4.735, 0.0326, 0.0128), ("145", "2.5", "370")),
    2048: ((40.25, 0.13, 0.036), ("308", "3.6", "1120")),
}
SECONDS = {(name, M): row[0][n] for M, row in TABLE_1.items() for n, name in enumerate(VERSIONS)}
CHANGES = (("Preallocating one vector", V1, V2), ("Vectorising", V2, V3), ("Doing both", V1, V3))


def figure_1(quick: bool) -> Rows:
    formula = oracle.black_scholes(PUT)
    for steps in range(4, 151, 7 if quick else 1):
        prices = {name: price(name, PUT, steps) for name in (V3, TRINOMIAL)}
        yield {"steps": steps, **prices, "Black-Scholes": formula}


@claim("Table 1", "The printed ratios follow from the printed times.", V1, V2, V3)
def arithmetic(form: str) -> Iterator[Check]:
    for M, ((v1, v2, v3), ratios) in TABLE_1.items():
        yield digits(f"v1 / v2 at M = {M}", ratios[0], v1 / v2)
        yield digits(f"v2 / v3 at M = {M}", ratios[1], v2 / v3)
        yield about(f"v1 / v3 at M = {M}", float(ratios[2]), v1 / v3)


@claim(
    "Trinomial model",
    "The trinomial tree gives the price of a binomial one, of twice the steps.",
    V3,
    TRINOMIAL,
)
def same_as_binomial(form: str) -> Iterator[Check]:
    gap = price(TRINOMIAL, PUT, 256, form) - price(V3, PUT, 512, form)
    yield fact("trinomial(256) - binomial(512)", "equal", gap, abs(gap) < 1e-11)


STUDIES = (
    Study(
        "kandilarov-table1",
        "Table 1: three versions",
        "Version 1 copies its matrices whenever they gain a row, so its line is the steepest.",
        timings=(Timing(VERSIONS, PUT, tuple(TABLE_1), quick_steps=(64, 128, 256)),),
        figure="growth",
        published_s=SECONDS,
        claims=(
            *(
                Speed(
                    "Table 1",
                    f"{change} is worth {ratio} times at M = {M}.",
                    at(M, slow),
                    at(M, fast),
                    float(ratio),
                )
                for M, (_, ratios) in TABLE_1.items()
                for (change, slow, fast), ratio in zip(CHANGES, ratios, strict=True)
            ),
            *(
                Speed(
                    "Table 1",
                    f"Version {name[-1]} takes {growth:.0f} times as long at M = 2048 as at 512.",
                    at(2048, name),
                    at(512, name),
                    growth,
                    headline=False,
                )
                for name in VERSIONS
                for growth in [SECONDS[name, 2048] / SECONDS[name, 512]]
            ),
            arithmetic,
        ),
    ),
    Study(
        "kandilarov-figure1",
        "Figure 1: binomial against trinomial",
        "At equal steps the trinomial price is closer, since it is the binomial price at 2M.",
        table=figure_1,
        needs=(V3, TRINOMIAL),
        plot=Plot("steps", "price"),
        claims=(same_as_binomial,),
    ),
    Study(
        "kandilarov-equal-time",
        "The same comparison at equal time",
        "Error over seeded European puts against time. The lower line is the better buy.",
        timings=(
            Timing(
                (V3, TRINOMIAL),
                dict(kind="put", style="european", options=20, yields=False),
                (16, 32, 64, 128, 256),
                quick_steps=(16, 64),
            ),
        ),
        figure="frontier",
    ),
    Study(
        "kandilarov-memory",
        "Memory of the three versions",
        "Peak memory of one call in jit form. Version 1 grows as M², the others as M.",
        table=lambda quick: memory_rows(
            VERSIONS, PUT, (32, 64, 128) if quick else (64, 128, 256, 512)
        ),
        needs=VERSIONS,
        plot=Plot("steps", "peak memory (kB)", log="xy"),
    ),
)
