"""Units travel with their numbers."""

import pytest

import metaopt_smt as mo
from tests.files.samples import LINE, SNDLIB, SNDLIB_DEMANDS, links_in, matrices_in, network_in
from tests.support import saved, write

GBPS = "source,target,capacity\na,b,10 Gbps\nb,c,10 Gbps\n"
BARE = "source,target,capacity\na,b,1000\nb,c,1000\n"
TOTEM = (
    '<TrafficMatrixFile><info><units><unit type="bandwidth" value="kbps"/></units></info>'
    '<IntraTM><src id="a"><dst id="c">400000</dst></src></IntraTM></TrafficMatrixFile>'
)


def labelled(*labels, key="LinkLabel"):
    nodes = "".join(f"node [ id {n} ] " for n in range(len(labels) + 1))
    edges = "".join(f'edge [ source {n} target {n + 1} {key} "{label}" ] ' for n, label in enumerate(labels))
    return list(links_in(f"graph [ directed 1 {nodes}{edges}]").values())


def test_sonet_sdh_e_and_t_rates_are_read():
    kbits = {"OC-192": 9953280, "OC-3": 155520, "OC48c": 2488320, "STM-1": 155520, "OC12/STM4": 622080}
    kbits |= {"2 x STM-16": 4976640, "E1": 2048, "E3": 34368, "T1": 1544, "T3": 44736, "DS-3": 44736}
    assert labelled(*kbits) == [1000 * rate for rate in kbits.values()]
    assert set(links_in(LINE, uniform_capacity="OC-3").values()) == {155520000}


@pytest.mark.parametrize("labels", [("e1", "e2"), ("E1", "E2", "E3"), ("OC3/STM4", "OC3 and below")])
def test_a_name_or_a_vague_label_is_no_rate(labels):
    assert set(labelled(*labels, key="label")) == {1000}


@pytest.mark.parametrize(
    "demands",
    [
        SNDLIB_DEMANDS,
        TOTEM,
        "DEMANDS 1\nlabel src dest bw\nd a c 400000\n",
        "source,target,volume (Mbps)\na,c,400\n",
        "source,target,volume,unit\na,c,0.4,Gbps\n",
        "Mbps,a,b,c\na,0,0,400\nb,0,0,0\nc,0,0,0\n",
        {"unit": "Mbit/s", "demands": [["a", "c", 400]]},
        [{"source": "a", "target": "c", "volume_mbps": 400}],
    ],
)
def test_demands_come_to_the_unit_of_the_network(demands):
    file = write("demands", demands)
    assert matrices_in(file, GBPS)[0] == [{("a", "c"): 400 * 10**6}]
    assert matrices_in(file, SNDLIB)[0] == [{("A", "C"): 400}]
    assert matrices_in(file, BARE, capacity_unit="kbps")[0] == [{("a", "c"): 400_000}]


def test_a_file_s_own_numbers_stand_on_a_network_without_units():
    matrices, notes = matrices_in(write("demands.xml", SNDLIB_DEMANDS), BARE)
    assert matrices == [{("a", "c"): 400}] and "in Mbit/s, and the capacities are taken to be so too" in notes[0]


def test_a_bare_option_is_in_the_network_s_unit(cli):
    network = write("net.txt", SNDLIB)
    with_rate, bare = (mo.traffic(network, threshold=given, max_demand=9920) for given in ("500 Mbps", 500))
    assert with_rate.to_json() == bare.to_json()
    result = mo.solve(with_rate, strategy="z3")
    assert (result.status, result.gap) == ("optimal", 1000)


@pytest.mark.parametrize(
    "options",
    [{"threshold": "500 Mbps"}, {"max_demand": "1G"}, {"around": [("a", "c", "5 Mbps")]}, {"default_capacity": "T3"}],
)
def test_a_rate_on_a_network_without_units_is_refused_and_the_advice_works(options):
    with pytest.raises(mo.InputError, match=r"is a rate, but the network's capacities have no unit.*`capacity_unit`"):
        mo.traffic(write("net.csv", BARE), **options)
    assert mo.traffic("net.csv", capacity_unit="Mbps", **options).study.network.capacities == (1000,) * 4


def test_a_stated_unit_is_not_overridden():
    for text in (SNDLIB, GBPS, 'graph { capacity_unit="Mbps"; a -- b }', "source,target,CapacityGbps\na,b,1\n"):
        with pytest.raises(mo.InputError, match="has no use"):
            network_in(text, capacity_unit="kbps")


def test_the_unit_survives_a_graph_and_a_result_in_format_two():
    graph = mo.network(write("net.txt", SNDLIB))
    result = mo.evaluate(mo.traffic(graph, "ecmp"), [("A", "C", "2 Gbps")])
    assert (result.input["demands"][0]["volume"], saved(mo.verify_result(result))["problem"]["unit"]) == (
        "2000",
        "Mbit/s",
    )
    assert network_in(result.to_json()).unit == 10**6
    assert matrices_in(write("r.json", result.to_json()), GBPS)[0] == [{("a", "c"): 2 * 10**9}]
