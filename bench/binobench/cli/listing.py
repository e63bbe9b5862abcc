"""List the variants and the studies."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command takes no arguments."""


def main(arguments: argparse.Namespace) -> int:
    from binobench.pricers import catalogue, ours
    from binobench.studies import STUDIES

    print("Variants and peers, for --only (with the default contract):")
    for name, pricer in catalogue.selectable().items():
        print(f"  {name:<30}{pricer.contracts[0]:<15}{pricer.idea}")
    for message in ours.broken_variants().values():
        print(f"  ({message})")
    for name, how in catalogue.not_installed().items():
        print(f"  ({name} is not installed. To time it too: {how})")
    print("\nStudies, for --study (a first word, such as higham, selects all of its studies):")
    for name, study in STUDIES.items():
        print(f"  {name:<30}{study.title}")
    return 0
