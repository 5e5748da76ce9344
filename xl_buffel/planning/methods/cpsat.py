"""The part of a choice of methods that bounds leave undecided, as an integer program for OR-Tools CP-SAT."""

import math
from dataclasses import dataclass

import numpy as np

from xl_buffel.model.landscape import Grid, Mask
from xl_buffel.planning.knapsack.core import Indices
from xl_buffel.planning.methods.options import Options
from xl_buffel.planning.methods.pools import PoolBounds

_COST_UNITS = 2**48
_VALUE_UNITS = 2**36


@dataclass(frozen=True, eq=False)
class MethodsAnswer:
    taken: Indices
    """The best choice found, or the one given if there is none better."""
    bound: float
    """No choice among the offered options is worth more."""


def solve_offered(
    options: Options,
    offered: Mask,
    best: Indices,
    pools: PoolBounds | None,
    tolerance: float,
    conflicts: int,
    seconds: float,
) -> MethodsAnswer:
    """Improve on `best` by more than `tolerance` of value, using only the `offered` options, which include its own."""
    from ortools.sat.python import cp_model

    open_kinds = offered.sum(axis=0) > 1
    settled = best * ~open_kinds
    kinds, methods = np.nonzero((offered & open_kinds).T)
    kinds, methods = kinds[methods > 0], methods[methods > 0]
    if not len(kinds):
        return MethodsAnswer(best, options.worth(best))

    model = cp_model.CpModel()
    cells = np.array([model.new_int_var(0, count, "") for count in options.count[kinds].tolist()], dtype=object)
    starts = np.flatnonzero(np.diff(kinds, prepend=-1))
    for kind, group in zip(kinds[starts], np.split(cells, starts[1:]), strict=True):
        count = int(options.count[kind])
        model.add_linear_constraint(cp_model.LinearExpr.sum(list(group)), 0 if offered[0, kind] else count, count)

    def add_limit(cost: Grid, among: Mask, room: float) -> None:
        """Costs round down here, and values up below, so that the solver's bound holds for the exact numbers."""
        most = float((abs(cost) * options.count[kinds[among]]).sum())
        if most > max(room, 0):
            unit = most / _COST_UNITS
            weights = np.floor(cost / unit).astype(np.int64).tolist()
            model.add(cp_model.LinearExpr.weighted_sum(list(cells[among]), weights) <= math.floor(room / unit))

    for limit, room in enumerate((options.room - options.spent(settled)).tolist()):
        costs, among = (options.hours, methods == limit) if limit else (options.dollars, methods > 0)
        add_limit(costs[methods, kinds][among], among, max(room, 0))
    for method in np.unique(methods).tolist():
        own = methods == method
        # Branching on how many cells a method treats settles far more than branching on any one cell.
        total = model.new_int_var(0, int(options.count[kinds[own]].sum()), "")
        model.add(cp_model.LinearExpr.sum(list(cells[own])) == total)
        model.add_decision_strategy([total], cp_model.CHOOSE_FIRST, cp_model.SELECT_LOWER_HALF)
        if pools:
            net = pools.net[method, kinds[own]]
            add_limit(net, own, pools.most[method] - (pools.net * settled)[method].sum() + 1e-9)
    values = options.value[methods, kinds]
    unit = float((values * options.count[kinds]).sum()) / _VALUE_UNITS or 1.0
    objective = cp_model.LinearExpr.weighted_sum(list(cells), np.ceil(values / unit).astype(np.int64).tolist())
    model.maximize(objective)
    # Asking only for a clearly better choice lets the solver drop a branch as soon as it cannot hold one.
    target = options.worth(best) + tolerance
    model.add(objective >= math.floor((target - options.worth(settled)) / unit))

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1  # With a limit on conflicts rather than on time, the answer repeats.
    parameters.max_number_of_conflicts = conflicts
    parameters.max_time_in_seconds = seconds
    parameters.absolute_gap_limit = tolerance / unit
    parameters.catch_sigint_signal = False
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.add_lp_constraints_lazily = False
    parameters.use_sat_inprocessing = False
    parameters.search_branching = cp_model.PARTIAL_FIXED_SEARCH
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return MethodsAnswer(best, target)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return MethodsAnswer(best, math.inf)
    taken = settled.copy()
    taken[methods, kinds] = [solver.value(variable) for variable in cells]
    taken[0] = options.count - taken[1:].sum(axis=0)
    is_better = options.is_valid(taken) and options.worth(taken) > options.worth(best)
    return MethodsAnswer(taken if is_better else best, options.worth(settled) + solver.best_objective_bound * unit)
