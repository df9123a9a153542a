#!/usr/bin/env python3
"""Makes results.md, results.json and results.svg of one run's timings: report.py DIRECTORY TIMINGS.json..."""

import json
import re
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure

QS = ["-1", "0.5", "1", "1.5", "2", "2.9"]
HEAVY_OR_BOUNDED = ["-1", "0.5", "1.5", "2.9"]
TYPES = ["f64", "f32"]
FLAGS = ["-O2", "-O3 -march=native"]
Key = tuple[str, ...]  # group, peer, type, q, variant


class Timings:
    """Mean nanoseconds a sample. On a shared core times fall into two groups, between which a median would jump."""

    def __init__(self, paths: list[str]) -> None:
        self.context: dict[str, object] = {}
        found: dict[Key, list[float]] = defaultdict(list)
        for path in paths:
            run = json.loads(Path(path).read_text())
            self.context |= run["context"]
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


def ratios(t: Timings, kind: str) -> list[tuple[str, float, float]]:
    """Each comparison, its target, and what was measured."""

    def lead(peers: str, qs: list[str]) -> float:
        return min(t.best(peers, kind, q) / t.best("qgauss", kind, q) for q in qs)

    def single(peer: str, flags: str) -> float:
        return t.best(peer, kind, variant=flags, group="single")

    ours, is_double = t.best("qgauss", kind), kind == "f64"
    return [
        *(
            (
                f"std::student_t_distribution built {flags}, q = 1.5",
                20 if is_double else 30,
                single("libstdc.*", flags) / ours,
            )
            for flags in FLAGS
        ),
        (
            "fastest of libstdc++, Boost, GSL, NumPy; worst q",
            25 if is_double else 50,
            lead("libstdc.*|Boost|GSL|NumPy", HEAVY_OR_BOUNDED),
        ),
        ("faster of GBMM on oneMKL and mkl_random; worst q", 2, lead("oneMKL GBMM.*|mkl_random", HEAVY_OR_BOUNDED)),
        ("fastest Gaussian, we at q = 1.5", 1, t.best("(?!qgauss).*", kind, "1") / ours),
        *(
            (
                f"one draw at a time, against std::student_t_distribution, both {flags}",
                3,
                single("libstdc.*", flags) / single("qgauss", flags),
            )
            for flags in FLAGS
        ),
        ("AVX2 as a share of AVX-512", 0.45, ours / t.best("qgauss avx2", kind)),
        ("q = 1.5 as a share of the costliest q", 1 / 1.3, ours / max(t.best("qgauss", kind, q) for q in QS)),
        (
            "what a second core adds",
            0.8,
            t.best("qgauss", kind, variant="memory, 1 threads") / t.best("qgauss", kind, variant="memory, 2 threads")
            - 1,
        ),
        (
            "GPU: GBMM on cuRAND",
            2,
            t.best("cuRAND GBMM.*", kind, variant="bulk", group="gpu")
            / t.best("qgauss", kind, variant="bulk", group="gpu"),
        ),
    ]


def other_ratios(t: Timings) -> list[tuple[str, float, float]]:
    def to_file(peer: str, variant: str) -> float:
        return t.best(peer, "f64", variant=variant, group="file")

    def on_gpu(peer: str, variant: str, q: str = "1.5") -> float:
        return t.best(peer, "f32", q, variant, "gpu")

    limit = max(to_file("dd", "raw to tmpfs"), to_file("qgauss", "raw to null"))
    return [
        (
            "tests of fit, against scipy.stats.kstest",
            10,
            t.best("scipy.*", "f64", "1.5", "1e7", "test") / t.best("qgauss", "f64", "1.5", "1e7", "test"),
        ),
        ("text, against numpy.savetxt", 10, to_file("numpy.*", "text") / to_file("qgauss", "text")),
        ("file on tmpfs, as a share of dd or the generator", 0.8, limit / to_file("qgauss", "raw to tmpfs")),
        ("GPU: fast, as a share of cudaMemset", 0.9, on_gpu("cudaMemset", "bulk") / on_gpu("qgauss fast", "bulk")),
        (
            "GPU: fast in a kernel, against curand_normal4",
            1,
            on_gpu("curand_normal4", "in kernel", "1") / on_gpu("qgauss fast", "in kernel"),
        ),
    ]


def judged(target: float, found: float) -> str:
    return (
        "not run" if found != found else f"{found:.3g} (target {target:.2g}{'' if found >= target else ', **missed**'})"
    )


def markdown(t: Timings) -> str:
    named = [
        f"{key}: {t.context[key]}"
        for key in t.context
        if key in ("cpu", "isa", "num_cpus", "mkl", "gpu") or key.startswith("missing")
    ]
    lines = ["; ".join(named) + ".", "", "| speed ratio | f64 | f32 |", "|---|---|---|"]
    for (name, *of_double), (_, *of_float) in zip(ratios(t, "f64"), ratios(t, "f32"), strict=True):
        lines.append(f"| {name} | {judged(*of_double)} | {judged(*of_float)} |")
    lines += [
        "",
        "| speed ratio | measured |",
        "|---|---|",
        *(f"| {name} | {judged(*pair)} |" for name, *pair in other_ratios(t)),
    ]
    lines += ["", "| ns a sample | type | " + " | ".join(f"q = {q}" for q in QS) + " |", "|---" * (len(QS) + 2) + "|"]
    for group, variant, kind, peer in sorted({(key[0], key[4], key[2], key[1]) for key in t.times}):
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
                and (q == "1.5" or (q == "1" and "GBMM" not in peer))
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
    (directory / "results.json").write_text(json.dumps({"context": timings.context, "results": rows}, indent=1))
    (directory / "results.md").write_text(markdown(timings))
    chart(timings).savefig(directory / "results.svg")
    print(markdown(timings))


if __name__ == "__main__":
    main()
