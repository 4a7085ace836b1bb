"""How good predictions are, and whether one model is clearly better than another."""

from dataclasses import dataclass

import numpy as np

from plantwide.arrays import Array, rms

LABELS = {"anfis": "ANFIS", "arx": "ARX", "persistence": "persistence", "mean": "the training mean"}

_CLEAR_GAIN = 0.05
_BLOCKS = 10
_NEAR_ZERO = 1e-4
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Score:
    """How close predictions are. A figure that has no meaning is None.

    Attributes:
        rmse: The root mean square error, in the target's unit.
        mapd: The mean absolute error over the mean absolute measurement, in per cent.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import plantwide as pw
        >>> load = np.linspace(1, 9, 80)
        >>> data = pd.DataFrame({"load": load, "biogas": 10 * load / (2 + load)})  # synthetic
        >>> fit = pw.fit_surrogate(data, "biogas", ["load"])
        >>> fit.held_out["anfis"].mapd < 1
        True
    """

    rmse: float | None
    mapd: float | None


def score(measured: Array, predicted: Array, usual_size: float) -> Score:
    """MAPD is a ratio of sums, so that single zeros do no harm. `usual_size` tells when all are near zero."""
    is_given = ~np.isnan(measured + predicted)
    if not is_given.any():
        return Score(None, None)
    errors, size = np.abs(predicted - measured)[is_given], np.abs(measured[is_given]).mean()
    mapd = float(100 * errors.mean() / size) if size > _NEAR_ZERO * usual_size else None
    return Score(rms(errors), mapd)


def _clearly_better(errors: Array, rival: Array, span: float) -> bool:
    if rms(errors) > (1 - _CLEAR_GAIN) * rms(rival) - _ROUNDING * span:
        return False
    # Neighbours in time err alike, so the scatter is taken between blocks of rows.
    gains = [block.mean() for block in np.array_split(np.abs(rival) - np.abs(errors), min(len(errors), _BLOCKS))]
    return bool(np.mean(gains) > 2 * np.std(gains, ddof=1) / np.sqrt(len(gains)))


def _has_skill(errors: Array, of_mean: Array, span: float) -> bool:
    return rms(errors) < (1 - 2 * _CLEAR_GAIN) * rms(of_mean) or _clearly_better(errors, of_mean, span)


def judge(errors: dict[str, Array], span: float) -> tuple[bool, str]:
    """Whether ANFIS clearly beats every rival on these held-out errors, and the same in words."""
    rivals: list[str] = [name for name in ("arx", "persistence") if name in errors]
    unbeaten: list[str] = [name for name in rivals if not _clearly_better(errors["anfis"], errors[name], span)]
    best = min(unbeaten or rivals, key=lambda name: rms(errors[name]))
    ratio = (rms(errors["anfis"]) + _ROUNDING * span) / (rms(errors[best]) + _ROUNDING * span)
    gap = f"{100 * abs(ratio - 1):.0f} % {'below' if ratio < 1 else 'above'}"
    gap = "the same as" if gap.startswith("0 ") else f"{ratio:,.1f} times" if ratio > 2 else gap
    gap = "over 99 % below" if ratio < 0.01 else gap
    only = "only " if 1 - _CLEAR_GAIN <= ratio < 0.995 else ""
    detail = f"its held-out RMSE is {only}{gap} that of {LABELS[best]}"
    names = " or ".join(LABELS[name] for name in unbeaten or ["mean"])
    if not any(_has_skill(errors[name], errors["mean"], span) for name in ("anfis", *rivals)):
        return False, f"No skill: no model is clearly better than the training mean. ANFIS does not beat {names}."
    if unbeaten and ratio < 1 - _CLEAR_GAIN:
        return False, f"ANFIS does not clearly beat {names}: {detail}, but the gain varies too much between rows."
    if unbeaten:
        return False, f"ANFIS does not beat {names}: {detail}. Prefer {LABELS[best]}."
    return True, f"ANFIS beats {' and '.join(LABELS[name] for name in rivals)}: {detail}."
