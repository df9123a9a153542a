#!/usr/bin/env python3
"""Makes results.md, results.json and results.svg of one run's timings: report.py DIRECTORY TIMINGS.json..."""

import json
import math
import re
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

QS = ["-1", "0.5", "1", "1.5", "2", "2.5", "2.9"]
NOT_SPECIAL = ["-1", "0.5", "1.5", "2.5"]  # the normal and Cauchy laws have methods of their own
TYPES = ["f64", "f32"]
FLAGS = ["-O2", "-O3 -march=native"]
Key = tuple[str, ...]  # group, peer, type, q, variant


class Timings:
    """Mean nanoseconds a sample. On a shared core times fall into two groups, between which a median would jump."""

    def __init__(self, paths: list[str]) -> None:
        self.context: dict[str, object] = {}
        self.pools: dict[str, list[float]] = {}
        found: dict[Key, list[float]] = defaultdict(list)
        for path in paths:
            run = json.loads(Path(path).read_text())
            self.context |= run["context"]
            self.pools |= run.get("pools", {})
            for one in run["benchmarks"]:
                if one.get("run_type") != "aggregate":
                    found[tuple(one["name"].split("/")[:5])].append(1e9 / one["items_per_second"])
        self.times = {key: statistics.fmean(values) for key, values in found.items()}

    def best(self, peers: str, kind: str, q: str = "1.5", variant: str = "cache", group: str = "bulk") -> float:
        """The fastest of the peers that match; NaN if none ran. A peer's doubles may stand in for floats."""
        kinds = {kind} if peers.startswith("qgauss") or group != "bulk" else {kind, "f64"}
        matches = [
            time
            for key, time in self.times.items()
            if (key[0], key[3], key[4]) == (group, q, variant) and key[2] in kinds and re.fullmatch(peers, key[1])
        ]
        return min(matches, default=float("nan"))


def ratios(t: Timings, kind: str) -> dict[str, float]:
    """How many times as fast qgauss is. Where there are several q, at the one where it leads least."""

    def lead(ours: str, peers: str, qs: list[str], variant: str = "cache", group: str = "bulk") -> float:
        return min(t.best(peers, kind, q, variant, group) / t.best(ours, kind, q, variant, group) for q in qs)

    gaussian = t.best("oneMKL Gaussian.*", kind, "1")
    found: dict[str, float] = {}
    for ours in sorted(
        {key[1] for key in t.times if key[0] == "bulk" and re.fullmatch("qgauss(?!.*portable).*", key[1])}
    ):
        found |= {
            f"{ours}: oneMKL's fastest Gaussian, q up to 2": gaussian / max(t.best(ours, kind, q) for q in QS[:5]),
            f"{ours}: the same, q = 2.5": gaussian / t.best(ours, kind, "2.5"),
            f"{ours}: fastest of libstdc++, Boost, GSL, NumPy": lead(ours, "libstdc.*|Boost|GSL|NumPy", NOT_SPECIAL),
            f"{ours}: GBMM on oneMKL, mkl_random or Randompack": lead(
                ours, "oneMKL GBMM.*|mkl_random|Randompack", NOT_SPECIAL
            ),
            f"{ours}: UNU.RAN, truncated": lead(ours, "UNU.RAN.*", ["1", "1.5"], "truncated"),
        }
    for ours in ["qgauss", "qgauss ziggurat"]:
        for flags in FLAGS:
            found[f"{ours}: std::student_t_distribution, one draw, {flags}"] = lead(
                ours, "libstdc.*", ["1.5"], flags, "single"
            )
    for ours in ["qgauss", "qgauss fast", "qgauss ziggurat"] if "gpu" in t.context else []:
        found[f"{ours}: GBMM on cuRAND"] = lead(ours, "cuRAND GBMM.*", ["1.5"], "bulk", "gpu")
        found[f"{ours}: cudaMemset"] = lead(ours, "cudaMemset", ["1.5"], "bulk", "gpu")
        found[f"{ours}: curand_normal4, in a kernel"] = t.best(
            "curand_normal4", kind, "1", "in kernel", "gpu"
        ) / t.best(ours, kind, "1.5", "in kernel", "gpu")
    found["qgauss: scipy.stats.kstest"] = lead("qgauss", "scipy.*", ["1.5"], "1e7", "test")
    found["qgauss: numpy.savetxt"] = lead("qgauss", "numpy.*", ["1.5"], "text", "file")
    found["qgauss: dd, to a file in memory"] = lead("qgauss", "dd", ["1.5"], "raw to tmpfs", "file")
    return found


def shown(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.3g}"


def markdown(t: Timings) -> str:
    named = [
        f"{key}: {t.context[key]}"
        for key in t.context
        if key in ("cpu", "isa", "num_cpus", "mkl", "gpu") or key.startswith("missing")
    ]
    lines = ["; ".join(named) + ".", "", "| times as fast as | f64 | f32 |", "|---|---|---|"]
    of_floats = ratios(t, "f32")
    lines += [f"| {name} | {shown(found)} | {shown(of_floats[name])} |" for name, found in ratios(t, "f64").items()]
    lines += ["", "| path | ns a value | times its engine's plain path | times its peer's |", "|---|---|---|---|"]
    for engine, variant in sorted({(key[1], key[4]) for key in t.times if key[0] == "path" and "qgauss" in key[1]}):
        ours, plain, theirs = (
            t.best(who, "f64", "1.5", which, "path")
            for who, which in [(engine, variant), (engine, "plain"), ("SciPy|NumPy|oneMKL|PyTorch|JAX|Numba", variant)]
        )
        lines.append(f"| {engine}: {variant} | {shown(ours)} | {shown(ours / plain)} | {shown(ours / theirs)} |")
    lines += [
        "",
        "| spawned workers, 1e5 values a call | default threads over threads=1 | worst run |",
        "|---|---|---|",
    ]
    lines += [f"| {name} | {statistics.fmean(found):.2f} | {max(found):.2f} |" for name, found in t.pools.items()]
    lines += ["", "| ns a sample | type | " + " | ".join(f"q = {q}" for q in QS) + " |", "|---" * (len(QS) + 2) + "|"]
    for group, variant, kind, peer in sorted({(key[0], key[4], key[2], key[1]) for key in t.times if key[0] != "path"}):
        cells = [f"{t.times[key]:.3g}" if (key := (group, peer, kind, q, variant)) in t.times else "" for q in QS]
        lines.append(f"| {peer} ({group}, {variant}) | {kind} | " + " | ".join(cells) + " |")
    return "\n".join(lines) + "\n"


def chart(t: Timings) -> Figure:
    places = [("bulk", "cache", "cpu")] + ([("gpu", "bulk", "gpu")] if "gpu" in t.context else [])
    figure = Figure(figsize=(12, 4.2 * len(places)), layout="constrained")
    for row, (group, variant, hardware) in enumerate(places):
        for column, kind in enumerate(TYPES):
            bars = sorted(
                (1e3 / time, peer if q == "1.5" else f"{peer} (Gaussian)".replace(" Gaussian ", " "))
                for (in_group, peer, of_kind, q, of_variant), time in t.times.items()
                if (in_group, of_kind, of_variant) == (group, kind, variant)
                and (q == "1.5" or (q == "1" and "GBMM" not in peer and "qgauss" not in peer))
                and "portable" not in peer
            )
            colours = ["#0072b2" if name.startswith("qgauss") else "#bbbbbb" for _, name in bars]
            axes = figure.add_subplot(len(places), 2, 2 * row + column + 1)
            axes.bar_label(
                axes.barh([name for _, name in bars], [rate for rate, _ in bars], color=colours), fmt="%.0f", padding=2
            )
            axes.set(
                title=f"{kind}, q = 1.5",
                xlabel="million samples a second" + (", one core" if group == "bulk" else ""),
                xmargin=0.18,
            )
            if column == 0:
                axes.annotate(str(t.context[hardware]), (0.98, 0.02), xycoords="axes fraction", ha="right", fontsize=8)
    return figure


def main() -> None:
    directory, timings = Path(sys.argv[1]), Timings(sys.argv[2:])
    rows = [
        dict(zip(["group", "peer", "dtype", "q", "variant", "ns"], [*key, time], strict=True))
        for key, time in timings.times.items()
    ]
    (directory / "results.json").write_text(
        json.dumps({"context": timings.context, "results": rows, "pools": timings.pools}, indent=1)
    )
    (directory / "results.md").write_text(markdown(timings))
    with rc_context({"svg.fonttype": "none"}):
        chart(timings).savefig(directory / "results.svg", metadata={"Date": None})
    print(markdown(timings))


if __name__ == "__main__":
    main()
