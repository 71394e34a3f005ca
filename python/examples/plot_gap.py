"""Plot an entity's gap and time to collision over a run, and mark its events. It needs matplotlib."""

import argparse

import lane_matcher_py
import pandas
from matplotlib.figure import Figure

# A longer time to collision, in seconds, is of no concern.
LONGEST_TTC = 10


def plot(measures: pandas.DataFrame, events: pandas.DataFrame, name: str) -> Figure:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    gap, ttc = figure.subplots(2, sharex=True)
    start = measures["t"].min()
    seconds = measures["t"] - start
    # A line for each leader, as the gap jumps when another takes its place.
    for leader in measures["leader"].dropna().unique():
        rows = measures[["gap", "ttc"]].where(measures["leader"].isin([leader]), axis=0)
        gap.plot(seconds, rows["gap"], label=leader)
        ttc.plot(seconds, rows["ttc"])
    for time, kind in zip(events["t_start"] - start, events["event"], strict=True):
        for axes in (gap, ttc):
            axes.axvline(time, color="grey", linestyle=":")
        ttc.text(time, 0.95 * LONGEST_TTC, kind, rotation=90, horizontalalignment="right", verticalalignment="top")
    gap.set(title=f"From {name} to its leader", ylabel="gap (m)", ylim=(0, None))
    ttc.set(xlabel="time from the start (s)", ylabel="time to collision (s)", ylim=(0, LONGEST_TTC))
    if measures["leader"].notna().any():
        gap.legend(title="leader")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bag", help="a rosbag, or with --map a table of tracks")
    parser.add_argument("picture", help="the file to write, such as gap.png")
    parser.add_argument("--map", help="the map, if the bag holds none")
    parser.add_argument("--id", default="ego", help="the entity's name")
    parser.add_argument("--run", type=int, default=1, help="which run of a bag that holds several")
    arguments = parser.parse_args()
    try:
        lanes = lane_matcher_py.Map(arguments.map or arguments.bag)
        tables = [method(arguments.bag, id=arguments.id) for method in (lanes.measure, lanes.events)]
    except lane_matcher_py.InputError as error:
        parser.exit(1, f"error: {error}\n")
    measures, events = (table[table["run"] == arguments.run] for table in tables)
    if measures.empty:
        parser.exit(1, f"error: {arguments.id} is not in run {arguments.run}\n")
    plot(measures, events, arguments.id).savefig(arguments.picture)


if __name__ == "__main__":
    main()
