"""The speed of the 50-year run, against a yardstick timed in the same minutes."""

from measure import mixfish, yardstick

if __name__ == "__main__":
    mixfish("run", "dolder2020", "--years", 1)  # compiles the kernels, if need be
    before, cost, after = yardstick(), mixfish("run", "dolder2020"), yardstick()
    seconds = (before + after) / 2
    print(f"yardstick {seconds:.1f} s")
    print(f"50 years: {cost.seconds / seconds:.2f} yardsticks, {cost.gigabytes:.2f} GB")
