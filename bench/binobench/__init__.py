"""The harness: it times the pricers in `binotrees`, judges the papers and draws the report.

Its public interface is the `binobench` command and the files that it writes.
"""
