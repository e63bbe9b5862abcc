"""Plot Higham's loop against his slices, in both forms, for a put with a strike of 120."""

import binobench

timings = binobench.sweep(["higham.euro4", "higham.euro5"], steps=[16, 64, 256], strike=120)
table = timings.pivot(index="steps", columns=["variant", "form"], values="best_s")
axes = table.plot(loglog=True, marker="o", ylabel="seconds per price")
axes.figure.savefig("sweep.png")
