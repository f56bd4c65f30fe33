"""Holds `emgnet live` on 8 simulated channels at 4000 Hz through a pseudo-terminal: bench_live.py [SECONDS]

Latency is taken from outside: from writing a hop's last byte to reading its line of JSON. Between hops a
line goes the same way through `cat`, which shows how much of the delay is the machine's own. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import tty
from pathlib import Path

import numpy as np

from emgnet.data import simulate
from emgnet.live.protocols.frame import FrameBoard
from emgnet.training import train

RATE_HZ, CHANNELS, ROWS, HOP = 4000, 8, 40, 200
EMGNET = [sys.executable, "-m", "emgnet"]


def usage(pid: int) -> tuple[float, float]:
    """Processor seconds, and resident MB."""
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK"), int(fields[23]) * os.sysconf(
        "SC_PAGESIZE"
    ) / 1e6


def seconds_to_first_line(*arguments: object) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        with subprocess.Popen([*EMGNET, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
            run.stdout.readline()
            times.append(time.perf_counter() - start)
            run.communicate()
    return float(np.median(times))


def open_terminal() -> tuple[int, str]:
    master, slave = os.openpty()
    tty.setraw(slave)
    return master, os.ttyname(slave)


def echo_ms(master: int, echo: subprocess.Popen) -> float:
    start = time.perf_counter()
    os.write(master, b"\n")
    echo.stdout.readline()
    return 1000 * (time.perf_counter() - start)


def hold(model: Path, samples: np.ndarray, seconds: float) -> None:
    (master, port), (echo_master, echo_port) = open_terminal(), open_terminal()
    echo, echoes = subprocess.Popen(["cat", echo_port], stdout=subprocess.PIPE), []
    command = [*EMGNET, "live", model, "--port", port, "--protocol", "emgnet", "--json"]
    live = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    live.stderr.readline()
    heard: list[tuple[float, bytes]] = []
    reader = threading.Thread(target=lambda: heard.extend((time.perf_counter(), line) for line in live.stdout))
    reader.start()
    board, written, marks, start = FrameBoard(samples, RATE_HZ), {}, [], time.perf_counter()
    board.rows_per_packet = ROWS
    for first in range(0, round(seconds * RATE_HZ), ROWS):
        frame = board.encode(samples[first % len(samples) :][:ROWS], first)
        time.sleep(max(start + (first + ROWS) / RATE_HZ - time.perf_counter(), 0))
        written[first + ROWS] = time.perf_counter()
        os.write(master, frame)
        time.sleep(0.004)  # leaves the interpreter to the reader while an answer is due
        if first % HOP == ROWS:
            echoes.append(echo_ms(echo_master, echo))
        if first % (5 * RATE_HZ) == RATE_HZ:
            marks.append((time.perf_counter(), *usage(live.pid)))
    time.sleep(0.1)
    live.terminate()
    echo.terminate()
    reader.join()
    print(f"Sent {max(written)} samples. live says: {live.stderr.read().decode().strip()}")
    delays = [1000 * (at - written[json.loads(line)["sample"]]) for at, line in heard]
    times, used, memory = np.array(marks).T
    steps = ", ".join(f"{part[-1]:.1f}" for part in np.array_split(memory, min(len(memory), 5)))
    print(f"{np.ptp(used) / np.ptp(times):.1%} of a core. Memory, MB, in even steps: {steps}.")
    for name, ms in (("Last byte to decision", delays), ("The same way through cat", echoes)):
        print(f"{name}: median {np.median(ms):.2f} ms, 99th percentile {np.quantile(ms, 0.99):.2f} ms.")


if __name__ == "__main__":
    data = simulate(rate_hz=RATE_HZ, channels=CHANNELS)
    for trial in data.trials:
        trial.samples[:] = np.round(trial.samples * 2e5 + 2048).clip(0, 4095)
    with tempfile.TemporaryDirectory() as folder:
        print(f"--help answers in {seconds_to_first_line('--help'):.2f} s.")
        for name, settings in (("with a filter", {"filter.notch_hz": 50}), ("without a filter", {})):
            model = train(data, "best", Path(folder, name), settings=settings)[0].model
            ready = seconds_to_first_line("live", model, "--port", "loop://", "--seconds", 0)
            print(f"live is ready in {ready:.2f} s {name}.", flush=True)
        hold(model, np.concatenate([t.samples for t in data.trials]), float((sys.argv[1:] or [600])[0]))
