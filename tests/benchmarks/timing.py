import time


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_seconds(*works, rounds=5):
    """The best time of each. They take turns, so that a busy moment does not favour one."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def at_most(work, ratio, most, detail=""):
    return (
        work,
        f"{ratio:.3g}×" + f" ({detail})" * bool(detail),
        f"at most {most:g}×",
        ratio <= most,
    )


def ms(*times):
    return " against ".join(f"{1000 * t:,.{1 if t < 0.1 else 0}f} ms" for t in times)
