"""What is said about a valid case is decided by records, never by their words."""

import pytest

import heatloom
from heatloom_core.errors import InputError
from heatloom_core.input_warnings import input_notices, input_warnings
from heatloom_core.notice import notice
from heatloom_core.schema import Case, CaseModel

BUILD = "town.plants.air heat pump.build"


class Boiler(CaseModel):
    name: str
    size: float

    def notices(self):
        if self.size > 100:
            yield notice("large", "{size:g} MW is large.", ("size",), size=self.size)


class Site(Case):
    kind: str = "site"
    boilers: list[Boiler]
    spares: list[Boiler] = []

    def moot_notices(self):
        return [each.within("spares", row) for row, spare in enumerate(self.spares) for each in spare.notices()]


def test_a_notice_has_its_row_by_index_and_reads_by_name():
    site = Site(boilers=[Boiler(name="B1", size=5), Boiler(name="B2", size=150)], spares=[Boiler(name="S", size=150)])
    (found,) = input_notices(site)
    assert (found.at, str(found)) == (("boilers", 1, "size"), "boilers.B2: 150 MW is large.")


def test_only_the_same_record_counts_as_said():
    """The sentence of 150 MW is part of that of 1150 MW."""
    small, large = Boiler(name="a", size=150), Boiler(name="b", size=1150)
    site = Site(boilers=[small, large])
    (said,) = large.notices()
    passed_on = notice("in_a_trial", "In a trial: {cause}", cause=said)
    for told in (said, said.within("boilers", 1), passed_on):
        assert [each.figures for each in input_notices(site, [told])] == [{"size": 150}]
    assert len(input_notices(site, [said.within("boilers", 0)])) == 2


def test_a_subclass_of_an_earlier_release_still_gives_its_cautions():
    class Old(Boiler):
        def cautions(self):
            return ["it is {old}."]

    assert input_warnings(Site(boilers=[Old(name="B", size=1)])) == ["boilers.B: it is {old}."]


@pytest.mark.parametrize(
    ("overrides", "codes"),
    [
        ({BUILD: {"capex": 800_000, "fixed_om": 0.03}}, ["fixed_om_like_a_share"]),
        ({BUILD: {"capex": 800_000, "fixed_om": 3}}, ["fixed_om_like_a_share"]),
        ({BUILD: {"catalogue": True, "upkeep": 0.03}}, ["fixed_om_like_a_share"]),
        ({BUILD: {"capex": 800_000, "fixed_om": 2000}}, []),
        ({BUILD: {"capex": 0.8, "fixed_om": 0.002}}, []),  # in millions
        ({"pipeline.fixed_om": 0.02}, []),
        ({"pipeline.fixed_om": 0.4}, ["fixed_om_like_money"]),
    ],
)
def test_fixed_om_that_mistakes_money_and_share_gets_a_warning(overrides, codes):
    found = input_notices(heatloom.load_case("data-centre", overrides))
    assert [each.code for each in found if each.code.startswith("fixed_om")] == codes


def test_money_in_place_of_a_share_is_refused_with_the_reason():
    with pytest.raises(InputError, match="share of the CAPEX here, and not money"):
        heatloom.load_case("data-centre", {"pipeline.fixed_om": 20_000})
