import numpy as np
import pytest
from small_plants import SATURATION, feed, line, tank, with_recycle

import plantwide as pw

ACCELERATORS = ("anderson", "wegstein", "direct")
KLA = {"a": 0.5, "b": 0.0, "c": 2.0}


def three_loops():
    """An inner loop round b, within an outer one round a and b, and then a separate one round c."""
    units = {
        "feed": feed(), "outer_join": pw.Mixer(), "inner_join": pw.Mixer(), "last_join": pw.Mixer(),
        **{name: tank(kla=kla) for name, kla in KLA.items()},
        "inner": pw.Splitter(ratio=1), "outer": pw.Splitter(flow=150), "last": pw.Splitter(fraction=0.5),
        "out": pw.Discharge(),
    }  # fmt: skip
    streams = {
        "raw": "feed -> outer_join", "to_a": "outer_join -> a", "from_a": "a -> inner_join",
        "to_b": "inner_join -> b", "from_b": "b -> inner", "inner_back": "inner.side -> inner_join",
        "onward": "inner.main -> outer", "outer_back": "outer.side -> outer_join",
        "middle": "outer.main -> last_join", "to_c": "last_join -> c", "from_c": "c -> last",
        "last_back": "last.side -> last_join", "effluent": "last.main -> out",
    }  # fmt: skip
    return pw.Flowsheet(units, streams)


@pytest.fixture(scope="module")
def loops():
    return three_loops()


@pytest.mark.parametrize("accelerator", ACCELERATORS)
@pytest.mark.parametrize(
    "tears", [None, ("inner_back", "outer_back", "last_back"), ("from_b", "to_c"), ("to_a", "to_b", "from_c")]
)
def test_nested_and_separate_loops_give_the_closed_form(loops, accelerator, tears):
    transfer = {name: 100 * kla for name, kla in KLA.items()}
    balances = [[250 + transfer["a"], -150, 0], [-250, 250 + transfer["b"], 0], [0, -100, 100 + transfer["c"]]]
    oxygen = np.linalg.solve(balances, [SATURATION * each for each in transfer.values()])
    result = loops.solve(accelerator=accelerator, tears=tears, max_passes=500)
    assert [result[f"{name}.S_O"] for name in KLA] == pytest.approx(oxygen, rel=1e-9)
    assert [result[f"{name}.flow"] for name in ("to_a", "to_b", "to_c", "effluent")] == pytest.approx(
        [250, 500, 200, 100]
    )
    assert result.solver["tears"] == tuple(sorted(tears)) if tears else len(result.solver["tears"]) == 2


def test_tears_that_leave_a_loop_whole_are_refused(loops):
    with pytest.raises(pw.InputError, match=r"last_back.*not torn"):
        loops.solve(tears=["from_b"])
    with pytest.raises(pw.InputError, match="Did you mean 'from_b'"):
        loops.solve(tears=["frm_b"])


def test_acceleration_saves_passes():
    plant = with_recycle(feed(), {"a": tank(kla=1)}, ratio=10)
    passes = {name: plant.solve(accelerator=name, max_passes=500).solver["passes"] for name in ACCELERATORS}
    assert max(passes["anderson"], passes["wegstein"]) < passes["direct"] / 2


@pytest.mark.parametrize("method", ["sequential", "simultaneous"])
@pytest.mark.parametrize("ratio", [999, 99_999])
def test_a_loop_that_returns_nearly_all_of_its_flow(method, ratio):
    source = feed(concentrations={"S_I": 30})
    result = with_recycle(source, {"a": tank(kla=1)}, ratio).solve(method, max_passes=100)
    assert result["returned.flow"] == pytest.approx(100 * ratio)
    assert result["effluent.S_I"] == pytest.approx(30, rel=1e-7)
    assert result["effluent.S_O"] == pytest.approx(SATURATION / 2, rel=1e-7)


@pytest.mark.parametrize("method", ["sequential", "simultaneous"])
def test_a_loop_with_no_tank_in_it(method):
    result = with_recycle(feed(concentrations={"S_I": 30}), {}, ratio=999).solve(method)
    assert (result["effluent.flow"], result["effluent.S_I"]) == pytest.approx((100, 30))


def test_too_few_passes_is_an_error_that_names_the_stream_and_component(shipped):
    with pytest.raises(
        pw.NotConvergedError, match=r"after 2 passes, [SX]_\w+ of 'returned_adm' still changed"
    ) as error:
        shipped("piggery").solve(max_passes=2)
    assert error.value.exit_status == 3


def test_tears_that_stall_hand_over_with_a_warning():
    result = with_recycle(feed(), {"a": tank(kla=1)}, ratio=999).solve(accelerator="direct")
    assert any("tears did not converge" in warning for warning in result.warnings)
    assert result["effluent.S_O"] == pytest.approx(SATURATION / 2, rel=1e-7)


def test_a_plant_with_no_loop_takes_one_pass():
    solver = line({"feed": feed(), "a": tank(kla=1)}).solve().solver
    assert (solver["passes"], solver["tears"]) == (1, ())


def test_solids_with_no_way_out_are_named():
    units = {
        "feed": feed(concentrations={"X_I": 100}), "join": pw.Mixer(), "basin": tank(),
        "settler": pw.IdealSettler(return_flow=100, waste_flow=0), "out": pw.Discharge(), "sludge": pw.Discharge(),
    }  # fmt: skip
    streams = {
        "raw": "feed -> join", "mixed": "join -> basin", "liquor": "basin -> settler", "back": "settler.return -> join",
        "effluent": "settler.overflow -> out", "waste": "settler.waste -> sludge",
    }  # fmt: skip
    for method in ("sequential", "simultaneous"):
        with pytest.raises(pw.InputError, match="X_I in 'basin' accumulates"):
            pw.Flowsheet(units, streams).solve(method)
