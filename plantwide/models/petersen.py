"""Any model as its Petersen matrix. Rates are written out from the very expressions that the solvers use."""

from typing import Any, NamedTuple

import casadi as ca

from plantwide.models.model import DECLARED, Model, number
from plantwide.symbolic import SX, Expr, Values, symbols, vector

MOST_CHARACTERS, MOST_DEPTH = 2000, 200
SUM, PRODUCT, SIGN, POWER, ATOM = range(5)  # how tightly each binds
_INFIX = {
    ca.OP_ADD: (" + ", SUM), ca.OP_SUB: (" - ", SUM), ca.OP_MUL: (" * ", PRODUCT), ca.OP_DIV: (" / ", PRODUCT),
    ca.OP_POW: ("^", POWER), ca.OP_CONSTPOW: ("^", POWER),
}  # fmt: skip
_FUNCTIONS = {ca.OP_EXP: "exp", ca.OP_LOG: "log", ca.OP_SQRT: "sqrt", ca.OP_FMIN: "min", ca.OP_FMAX: "max"}
_FUNCTIONS |= {ca.OP_FABS: "abs"}


class _Text(NamedTuple):
    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def describe_matrix(model: Model) -> dict[str, Any]:
    """The processes with their coefficients at the default parameters, what each column holds, and derived values."""
    defaults = model.values({})
    c, p, species = (_named(names) for names in (model.by_name, defaults, model.species))
    T, rows = _named(["T"]).T, model.coefficients(defaults)
    declared = {name: column for name, column in model.columns.items() if column.form == DECLARED}
    columns = {name: column for name, column in model.columns.items() if name not in declared}
    processes = []
    for process in model.processes(Values({**c, **species}), p, T):
        row = {name: number(value) for name, value in rows[process.name].items()}
        noise = 1e-14 * max(map(abs, row.values()))
        processes.append(
            {
                "name": process.name,
                "rate": written_out(process.rate),
                "coefficients": {name: row[name] for name in columns if abs(row.get(name, 0.0)) > noise},
                "unbalanced": {
                    quantity: {"missing": row[name], "reason": column.meaning}
                    for name, column in declared.items()
                    if name in row
                    for quantity in column.holds
                },
            }
        )
    composition = {
        quantity: {
            name: number(each.content(quantity, defaults)) for name, each in columns.items() if quantity in each.holds
        }
        for quantity in model.to_plant_units
    }
    return {
        "columns": list(columns),
        "processes": processes,
        "composition": {quantity: contents for quantity, contents in composition.items() if contents},
        "derived": model.derived_as_written(),
    }


def _named(names: Any) -> Values:
    return Values({name: symbols(name, 1)[0] for name in names})


def written_out(expression: Expr) -> str:
    """The expression as a model file would have it."""
    return _write(vector([expression]), MOST_DEPTH).text


def _write(node: SX, depth_left: int) -> _Text:
    if node.is_symbolic():
        return _Text(node.name())
    if node.is_constant():
        return _Text(f"{float(node):.12g}", ATOM if float(node) >= 0 else SIGN)
    if depth_left == 0:
        return _Text("...")
    code, operands = node.op(), list[_Text]()
    for index in range(node.n_dep()):
        operands.append(_write(node.dep(index), depth_left - 1))
        if len(operands[-1].text) > MOST_CHARACTERS:  # parts that are used twice would otherwise double at each level
            return _Text(f"{operands[-1].text[:MOST_CHARACTERS]}...")
    if code == ca.OP_NEG:
        return _Text(f"-{operands[0].within(POWER)}", SIGN)
    if code == ca.OP_INV:
        code, operands = ca.OP_DIV, [_Text("1"), *operands]
    elif code == ca.OP_TWICE:
        code, operands = ca.OP_MUL, [_Text("2"), *operands]
    elif code == ca.OP_SQ:
        code, operands = ca.OP_POW, [*operands, _Text("2")]
    if code not in _INFIX:
        return _Text(f"{_FUNCTIONS.get(code, 'f')}({', '.join(each.text for each in operands)})")
    (sign, binding), (left, right) = _INFIX[code], operands
    regroups = code in (ca.OP_ADD, ca.OP_MUL)
    return _Text(f"{left.within(binding + (binding == POWER))}{sign}{right.within(binding + (not regroups))}", binding)
