"""Time and memory of the tag reader, beside pandas.read_csv plus date parsing on the same clean file.

python -m benchmarks.reading [ROWS ...]
"""

import io
import multiprocessing
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from core.base.source import Source
from core.moult.reading.options import TagOptions
from core.moult.reading.reader import read_tags

TARGET = 5
REPEATS = 3
EVENTS = ("release", "recapture")


def pair_table(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    released = np.datetime64("2000-01-01") + rng.integers(0, 7000, rows)
    lengths = rng.normal(95, 12, rows).round(1)
    return pd.DataFrame(
        {
            "tag": "T" + pd.Series(rng.permutation(rows)).astype("str"),
            "release_date": released,
            "recapture_date": released + rng.integers(1, 600, rows),
            "release_length": lengths,
            "recapture_length": (lengths + rng.normal(3, 2, rows)).round(1),
            "sex": rng.choice(["F", "M"], rows),
            "location": rng.choice(["North-west", "North-east", "South"], rows),
            "damage": rng.choice(["1", "0", ""], rows),
        }
    )


def capture_table(rows: int) -> pd.DataFrame:
    pairs = pair_table(rows // 2)
    ends = [
        pairs[["tag", "sex", "location"]].assign(date=pairs[f"{end}_date"], length=pairs[f"{end}_length"])
        for end in EVENTS
    ]
    return pd.concat(ends).sort_values("date")


def with_pandas(content: bytes) -> object:
    table = pd.read_csv(io.BytesIO(content))
    for name in table.columns[table.columns.str.endswith("date")]:
        table[name] = pd.to_datetime(table[name], format="ISO8601")
    return table


def with_reader(content: bytes) -> object:
    return read_tags([Source("tags.csv", content)], TagOptions())


def cpu_seconds(work: Callable[[bytes], object], content: bytes) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        work(content)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(path: Path) -> float:
    """Run in a fresh process: the rise in resident memory while the file is read."""
    process, content, done = psutil.Process(), path.read_bytes(), threading.Event()
    with_reader(content[: content.index(b"\n", len(content) // 100)])
    samples = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            samples.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    with_reader(content)
    done.set()
    watcher.join()
    return (max(samples) - samples[0]) / 2**20


def measure(layout: str, table: pd.DataFrame) -> bool:
    clean = table.to_csv(index=False).encode()
    european = table.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y").encode("utf-16")
    baseline = cpu_seconds(with_pandas, clean)
    ratios = [cpu_seconds(with_reader, content) / baseline for content in (clean, european)]
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
        path = Path(folder, "tags.csv")
        path.write_bytes(clean)
        memory = pool.apply(peak_megabytes, (path,))
    print(
        f"{layout:9}{len(table):>10,}{baseline:>10.2f}{ratios[0] * baseline:>10.2f}"
        f"{ratios[0]:>8.1f}{ratios[1]:>10.1f}{memory:>9.0f}",
        flush=True,
    )
    return max(ratios) <= TARGET


def main(sizes: list[int]) -> int:
    print("CPU seconds. `awkward` is the ratio for UTF-16, semicolons, decimal commas and day-first dates.")
    print(f"{'layout':9}{'rows':>10}{'pandas':>10}{'reader':>10}{'ratio':>8}{'awkward':>10}{'peak MB':>9}")
    layouts = {"pairs": pair_table, "captures": capture_table}
    met = [measure(layout, build(rows)) for layout, build in layouts.items() for rows in sizes]
    print(f"Target of at most {TARGET} times pandas: {'met' if all(met) else 'missed'}.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main([int(rows) for rows in sys.argv[1:]] or [100_000, 1_000_000]))
