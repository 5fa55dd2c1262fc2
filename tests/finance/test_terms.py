"""The keys of the contract and the financing."""

import pytest

from heatloom.casefiles.json_schema import case_schema
from heatloom.casefiles.workbook import render_case
from heatloom.compare.inputs import inputs_of
from heatloom.reference import reference_text
from heatloom_core.errors import InputError
from heatloom_core.reading.documents import Source, read_source
from heatloom_core.reading.loading import validate, with_values
from heatloom_core.schema import Case
from townheat.finance.case import Contract, Finance, OwnerFinance, PartyFinance, Society, check_targets, check_terms


class Deal(Case):
    kind: str = "deal"
    contract: Contract | None = None
    finance: Finance = Finance()
    society: Society = Society()


LOAN = {"share": "70 %", "rate": "5.5 %", "years": 15}


def deal(**keys):
    return validate(Deal, Source(keys))


def test_a_third_owner_stands_under_its_name_and_survives_a_dump():
    case = deal(finance={"inflation": "2 %", "Heat Link Ltd": {"tax": "25 %", "debt": LOAN}})
    assert case.finance.of("Heat Link Ltd").debt.rate == pytest.approx(0.055)
    assert case.finance.parties() == ["Heat Link Ltd"]
    assert case.finance.of("town") == PartyFinance()
    assert case.model_dump()["finance"]["Heat Link Ltd"]["tax"] == 0.25
    assert Deal.model_validate_json(case.model_dump_json()).finance == case.finance


@pytest.mark.parametrize("finance", [{"fund": {"tax": 0.25}}, {"third_owners": {"fund": {"tax": 0.25}}}])
def test_setting_one_key_of_a_third_owner_keeps_the_others(finance):
    changed = with_values(deal(finance=finance), {"finance.fund.grant": 0.4})
    assert changed.finance.of("fund") == OwnerFinance(tax=0.25, grant=0.4)


def test_setting_a_key_adds_the_contract_the_loan_or_the_owner_that_it_belongs_to():
    keys = {"contract.years": 15, "finance.fund.tax": 0.2, "finance.site.debt.share": 0.5, "finance.site.debt.rate": 0}
    case = validate(Deal, Source({}), keys)
    assert (case.contract.years, case.finance.of("fund").tax, case.finance.site.debt.share) == (15, 0.2, 0.5)
    assert keys.items() <= {".".join(item.names): item.value for item in inputs_of(case)}.items()


def test_the_terms_survive_a_workbook(tmp_path):
    case = deal(
        contract={"years": 20, "indexation": 0},
        finance={"site": {"debt": LOAN}, "fund": {"tax": 0.25, "debt": LOAN}},
        society={"targets": [{"year": 2030, "co2_intensity": 150}]},
    )
    (tmp_path / "case.xlsx").write_bytes(render_case(case))
    read = validate(Deal, read_source(tmp_path / "case.xlsx"))
    assert (read.contract, read.finance, read.society) == (case.contract, case.finance, case.society)


def test_an_error_in_a_third_owners_terms_names_its_line(tmp_path):
    (tmp_path / "case.yaml").write_text("finance:\n  inflation: 0\n  fund:\n    grant: 0\n    tax: 25\n")
    with pytest.raises(InputError, match="line 5"):
        validate(Deal, read_source(tmp_path / "case.yaml"))


def test_a_misspelt_key_is_not_taken_for_an_owner():
    with pytest.raises(InputError, match='Did you mean "inflation"'):
        deal(finance={"inflaton": 0.02})


def test_the_reference_and_the_schema_know_third_owners():
    assert "`min_dscr`" in reference_text({"deal": Deal})
    assert case_schema({"deal": Deal})["$defs"]["Finance"]["additionalProperties"] == {"$ref": "#/$defs/OwnerFinance"}


def test_prices_without_indexation_lose_their_real_value():
    assert Contract(indexation=0).real_factors(0.25, 3) == pytest.approx([1, 0.8, 0.64])
    assert Contract().real_factors(0.25, 3) == [1, 1, 1]


@pytest.mark.parametrize(
    ("contract", "finance", "code", "at"),
    [
        ({"years": 10}, {"site": {"debt": LOAN}}, "loan_beyond_contract", ("finance", "site", "debt", "years")),
        ({"years": 25}, {}, "contract_beyond_horizon", ("contract", "years")),
        ({}, {"sitee": {"tax": 0.2}}, "unknown_party", ("finance", "sitee")),
    ],
)
def test_terms_that_do_not_fit_name_their_place(contract, finance, code, at):
    case = deal(contract=contract, finance=finance)
    with pytest.raises(InputError) as raised:
        check_terms(case.contract, case.finance, 20, ["site", "town"])
    assert (raised.value.code, raised.value.at) == (code, at)


def test_dated_targets_need_a_first_year():
    society = deal(society={"targets": [{"year": 2030, "co2_intensity": "0.15 t/MWh"}]}).society
    assert society.targets[0].co2_intensity == pytest.approx(150)
    with pytest.raises(InputError, match="first_year"):
        check_targets(society, None)
