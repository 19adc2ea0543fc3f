"""fitted_model.py SECONDS_A_MESSAGE BYTES_A_SECOND ARGUMENT...: pms-mpi, which models its run twice.

Beside the table of -v, it prints the model's total for the same steps on that network.
"""

import os
import sys


def main() -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from pms_mpi import _cli
    from pms_mpi._parallel import costs

    network = {name: float(sys.argv.pop(1)) for name in ("SECONDS_A_MESSAGE", "BYTES_A_SECOND")}
    usual, gather = {name: getattr(costs, name) for name in network}, costs.gather_costs

    def twice(team):
        figures = gather(team)
        vars(costs).update(network)
        fitted = gather(team)
        vars(costs).update(usual)
        if team.is_root:
            sys.stderr.write(f"fitted {fitted['modelled_seconds'].sum()}\n")  # at once, since streams mix
        return figures

    costs.gather_costs = twice
    return _cli.main()


if __name__ == "__main__":
    sys.exit(main())
