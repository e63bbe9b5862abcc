"""List the variants and the studies."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def main(arguments: argparse.Namespace) -> int:
    from binobench.pricers import peers
    from binobench.runner import plan
    from binobench.studies import STUDIES

    print("Variants and peers, for --only (with the default contract):")
    for name, pricer in plan.selectable().items():
        print(f"  {name:<30}{pricer.contracts[0]:<15}{pricer.idea}")
    for name, how in peers.missing().items():
        print(f"  ({name} is not installed. To time it too: {how})")
    print("\nStudies, for --study (a first word, such as higham, selects all of its studies):")
    for name, study in STUDIES.items():
        print(f"  {name:<30}{study.title}")
    return 0
