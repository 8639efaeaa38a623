"""Integer programs written row by row, with no reduction and no code of the plugin's."""

import numpy as np
from scipy import optimize, sparse


class Textbook:
    """Starts with the site rules of a case. `y` are the vehicles at each site."""

    def __init__(self, case, most, fleet=None):
        self.upper, self.whole, self.rows = [], [], []
        self.y = self.variables(case.count, most, whole=True)
        if fleet is not None:
            self.row(self.y, 1, fleet, fleet)
        for site, status in zip(self.y, case.status):
            if status == "required":
                self.row([site], 1, least=1)
        if case.max_moves is not None:
            leaving = self.variables(case.count, case.current)
            for site, left, today in zip(self.y, leaving, case.current):
                self.row([site, left], 1, least=today)
            self.row(leaving, 1, most=case.max_moves)

    def variables(self, count, upper=1, whole=False):
        self.upper += np.broadcast_to(upper, count).tolist()
        self.whole += [whole] * count
        return np.arange(len(self.upper) - count, len(self.upper))

    def row(self, columns, factors, least=-np.inf, most=np.inf):
        self.rows.append((columns, np.broadcast_to(factors, len(columns)), least, most))

    def no_more(self, these, those, factor=1):
        """sum(these) <= factor * sum(those)"""
        self.row([*these, *those], [1] * len(these) + [-factor] * len(those), most=0)

    def maximum(self, columns, factors):
        """None if the program is infeasible."""
        cost = np.zeros(len(self.upper))
        cost[columns] = factors
        where, values, least, most = zip(*self.rows)
        matrix = sparse.csr_matrix(
            (np.concatenate(values), np.concatenate(where), np.cumsum([0, *map(len, where)])),
            (len(where), len(cost)),
            dtype=float,
        )
        result = optimize.milp(
            -cost,
            integrality=self.whole,
            bounds=optimize.Bounds(0, self.upper),
            constraints=optimize.LinearConstraint(matrix, least, most),
            options={"mip_rel_gap": 0},
        )
        assert result.status in (0, 2), result.message
        return None if result.status else -result.fun
