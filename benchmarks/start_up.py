"""`fishadvice --help`, against the first release. The target is a third of its time."""

from benchmarks.release import CHECKOUT, command, released

if __name__ == "__main__":
    ours, theirs = (min(command(tree, "--help").cpu for _ in range(5)) for tree in (CHECKOUT, released()))
    print(f"--help: {ours:.2f} CPU seconds against {theirs:.2f}, a ratio of {ours / theirs:.2f}")
