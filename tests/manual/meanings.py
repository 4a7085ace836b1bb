"""The words for what the code has only as names and numbers: indicators and limits."""

from plantwide import api
from plantwide.flowsheet import layout, own_models, plant
from plantwide.models.analysis import sample
from plantwide.models.file import document, expression
from plantwide.reading import quantities, settings, signal, sources, toml_file
from plantwide.reading.text import MEGABYTE
from plantwide.results import record, saved_state
from plantwide.solvers import problems, roots, simulation, solve, stability, stepper
from plantwide.studies import variables
from plantwide.studies.calibration import positions, unknowns
from plantwide.studies.surrogate import cases, training
from plantwide.units.settlers import Settler

INDICATORS = {
    "plant": {
        "nitrogen_removal": "Nitrogen that leaves as gas",
        "nitrogen_fed_kg_per_day": "Nitrogen in all feeds",
        "nitrogen_removed_kg_per_day": "Nitrogen that leaves as gas",
        "nitrogen_export": "Nitrogen that leaves in separated solids. It is no part of `nitrogen_removal`",
        "nitrogen_exported_kg_per_day": "The same, as an amount",
        "tn_removal": "One less the nitrogen in the treated liquid over the nitrogen fed",
        "sludge_age_d": "Solids in the reactors over the solids that leave their loop each day",
        "mlss_g_per_m3": "Suspended solids in all reactors, over their volume",
        "hrt_d": "Volume of all reactors over their fresh feed",
        "olr_kg_cod_per_m3_d": "COD of that fresh feed over that volume",
        "fm_kg_cod_per_kg_d": "The same COD over the solids in the reactors",
        "methane_kg_cod_per_day": "Methane in the biogas",
        "methane_nm3_per_day": "The same, at 0 °C and 1 atm",
        "methane_stripped_kg_cod_per_day": "Dissolved methane that escapes at converters",
        "oxygen_kg_per_day": "Oxygen transferred to the water",
    },
    "energy": {
        "net_electricity_kwh_per_day": "Made less used",
        "net_electricity_kwh_per_m3": "The same, for each m³ of all feeds",
        "engine_electricity_kwh_per_day": "From the methane that reaches the engine",
        "electricity_used_kwh_per_day": "The sum of the next four",
        "aeration_electricity_kwh_per_day": "kLa × volume × `rated_saturation` / `aeration_efficiency`, with air on",
        "pumping_electricity_kwh_per_day": "Each feed, and each stream that returns upstream",
        "mixing_electricity_kwh_per_day": "Digesters, and reactors while their kLa is below 20 1/d",
        "separation_electricity_kwh_per_day": "Separators and dewatering units, by their inflow",
        "net_heat_kwh_per_day": "The next less the two after it. Below zero, heat is bought",
        "engine_heat_kwh_per_day": "From the methane that reaches the engine",
        "feed_heat_kwh_per_day": "To warm all that enters a digester, returned liquor included, as water",
        "wall_heat_kwh_per_day": "Through a closed cylinder, as high as it is wide, that holds liquid and headspace",
        "operating_cost_per_day": "Electricity and heat bought, less electricity sold",
        "operating_cost_per_m3": "The same, for each m³ of all feeds",
        "methane_lost_kg_per_day": "The leak, what converters strip, and what is dissolved in a discharge",
        "methane_lost_kg_co2e_per_day": "The same, times `methane_warming_potential`",
    },
    "evaluation": {
        "eqi": "Mean load of 2 TSS + COD + 30 TKN + 10 NOx + 2 BOD₅ in `effluent`",
        "iqi": "The same in `influent`",
        "aeration_kwh_per_day": "8/1800 of the sum of volume × `kla`, whatever the saturation",
        "mixing_kwh_per_day": "5 W/m³ in digesters, and in reactors while `kla` is below 20 1/d",
        "pumping_kwh_per_day": "From `pumps`",
        "heating_kwh_per_day": "Warming each digester's feed, with no wall loss",
        "sludge_kg_per_day": "Solids in `sludge`, plus the plant's gain of solids outside digesters",
        "carbon_kg_cod_per_day": "COD in `carbon`",
        "methane_kg_per_day": "In the biogas",
        "hydrogen_kg_per_day": "In the biogas",
        "carbon_dioxide_kg_per_day": "In the biogas",
        "oci": "Aeration + pumping + mixing + `sludge_weight` × sludge + 3 carbon − 6 methane "
        "+ max(0, heating − 7 methane)",
        "effluent_mean_NAME": "Weighted by flow, for each component and total; also `flow` and `temperature`",
        "violation_days_NAME": "Runs only: time strictly above each limit, while the effluent flows",
        "violation_count_NAME": "Runs only: the number of such occasions",
        "effluent_p95_NAME": "Runs only: the unweighted 95th percentile of those samples",
    },
}


def _megabytes(size):
    return f"{size / MEGABYTE:g} MB"


def limits_by_subject():
    temperatures = settings.TEMPERATURE.allowed
    subjects = {
        "flowsheets": {
            "File size": _megabytes(toml_file.MAX_TOML_BYTES),
            "Units": layout.MOST_UNITS,
            "Nested brackets, or dots in one key": toml_file.MAX_NESTING,
            "One quantity": f"{quantities.MAX_QUANTITY_LENGTH} characters",
            "Layers of a settler": Settler.model_json_schema()["properties"]["layers"]["maximum"],
            "Shortest phase of the timer": f"{plant.SHORTEST_PHASE * 86400:g} s",
            "Temperature of a feed or a tank": f"{temperatures.low:g} to {temperatures.high:g} °C",
            "A figure of an analysis": f"{sample.MOST_CONTENT / 1000:,g} kg/m³, or its density if that is higher",
            "Its COD": f"{sample.MOST_COD / 1000:,g} kg/m³",
        },
        "models": {
            "One file": ", ".join(f"{most} {what}" for what, most in document.MOST_ENTRIES.items()),
            "One expression": f"{expression.MOST_CHARACTERS:,} characters, {expression.MOST_DEPTH} operations deep",
            "Under `[models]` in one flowsheet": f"{own_models.MOST_MODELS} models",
        },
        "tables": {
            "File size, packed or unpacked": _megabytes(sources.MAX_TABLE_BYTES),
            "Rows": sources.MAX_ROWS,
            "Columns": sources.MAX_COLUMNS,
            "Cells": sources.MAX_CELLS,
            "One row of text": _megabytes(sources.MAX_ROW_BYTES),
            "Sheets": sources.MAX_SHEETS,
        },
        "runs": {
            "Length": f"{api.DAYS.allowed.high:,g} d",
            "Output values, rows times columns": record.MOST_OUTPUT_VALUES,
            "Shortest time between rows": f"{record.SHORTEST_INTERVAL:f} d",
            "Rows of a repeated series": signal.MOST_SAMPLES,
            "Switches of the timer": simulation.MOST_SWITCHES,
            "Size of a saved state": _megabytes(saved_state.MOST_BYTES),
        },
        "studies": {
            "Designs of one study": variables.MOST_DESIGNS,
            "Values of one calibration": unknowns.MOST_UNKNOWNS,
            "Operating points of one calibration": positions.MOST_OPERATING_POINTS,
            "Inputs of a surrogate": cases.MAX_INPUTS,
            "Coefficients of its rules": training.MAX_COEFFICIENTS,
            "Memberships of one input, with `--memberships`": training.MOST_MEMBERSHIPS_ASKED,
            "The same, where plantwide chooses them": training.MAX_MEMBERSHIPS,
            "Steps of its training": training.MAX_EPOCHS,
        },
        "solvers": {
            "Integrator steps between two output times": stepper.MOST_STEPS,
            "Cycles followed in time, where Newton's method fails": problems.MOST_CYCLES_MARCHED,
            "Iterations of one search for a steady state": roots.MOST_ITERATIONS,
            "The same for a cycle": roots.MOST_CYCLES,
            "Attempts to reach a stable state": stability.MOST_ATTEMPTS,
            "Passes over the tears, without `--max-passes`": solve.USUAL_PASSES,
        },
    }
    return {
        subject: {what: f"{most:,}" if isinstance(most, int) else most for what, most in limits.items()}
        for subject, limits in subjects.items()
    }
