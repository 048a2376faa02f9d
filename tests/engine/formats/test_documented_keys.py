from engine.formats import plan_schema, scenario_file, specs
from tests.support.files import ROOT


def test_the_files_page_names_every_key():
    tables = (
        *(
            scenario_file.ScenarioFile,
            scenario_file.SetupSpec,
            scenario_file.GeometrySpec,
            scenario_file.HistorySpec,
        ),
        *(scenario_file.AdjustmentSpec, specs.OverrideSpec, specs.ServiceSpec, specs.RestrictionSpec),
        *(specs.UncertaintySpec, specs.BlockSpec, specs.WeightsSpec),
        *(
            plan_schema.PlanFile,
            plan_schema.CorridorEntry,
            plan_schema.ReplanEntry,
            plan_schema.ApprovalEntry,
        ),
    )
    page = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    assert [key for table in tables for key in table.model_fields if f"`{key}`" not in page] == []
