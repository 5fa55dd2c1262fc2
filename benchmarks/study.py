"""Start-up time, and the Kaukas study's time, memory and repeatability."""

from measure import measure

if __name__ == "__main__":
    print(f"heatloom --help: {min(measure('--help').seconds for _ in range(5)):.2f} s")
    first, second = (measure("run", "kaukas") for _ in range(2))
    result = second.result
    print(f"heatloom run kaukas: {second.seconds:.1f} s, {second.megabytes:.0f} MB")
    print(f"profit {result['objective']:,.0f}, {len(result['iterations']) - 1} iterations")
    print(f"surrogate error {result['surrogate_error']:.1e}; the same answer twice: {first.result == result}")
