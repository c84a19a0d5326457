"""Print the tables of docs/hedge-evidence.md, with Chen and Tsay's (2011) figures beside ours.

    python benchmarks/chen_tsay.py DATA_FOLDER [SECTION ...]

DATA_FOLDER holds the price files that the page lists. With no SECTION, all are run.
"""

import argparse
from pathlib import Path

import chen_tsay_markets
import chen_tsay_paper
import pandas as pd

SECTIONS = {
    "monte-carlo": chen_tsay_paper.monte_carlo,
    "estimates": chen_tsay_paper.estimates,
    "out-of-sample": chen_tsay_paper.out_of_sample,
    "blend": chen_tsay_markets.blend,
    "challengers": chen_tsay_markets.challengers,
    "sizing": chen_tsay_markets.sizing,
}


def markdown(table: pd.DataFrame) -> str:
    table = table.fillna("").reset_index()
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="DATA_FOLDER")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)!r}. Choose from: {', '.join(SECTIONS)}.")
    folder = arguments.folder / "futures" if (arguments.folder / "futures").is_dir() else arguments.folder
    for section in arguments.sections or SECTIONS:
        try:
            for title, table in SECTIONS[section](folder):
                print(f"### {title}\n\n{markdown(table)}\n", flush=True)
        except FileNotFoundError as error:
            parser.error(f"{section} needs {error.filename}. Supply it, or name other sections.")


if __name__ == "__main__":
    main()
