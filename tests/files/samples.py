"""A small valid file in each format, and what reading one gives."""

from fractions import Fraction

import metaopt_smt as mo
from metaopt_smt.encoders.te.files.demands import scenario_of
from metaopt_smt.encoders.te.files.stated import Reading
from metaopt_smt.encoders.te.files.topology import load_network
from tests.support import write

LINE = "source,target,capacity\n1,2,100\n2,3,100\n3,4,100\n"
FLAT = "0 5 6 7 1 0 2 3 4 4 0 1 2 2 2 0\n"
SNDLIB = """?SNDlib native format; type: network; version: 1.0
META (
  granularity = 5min
  unit = MBITPERSEC
)
NODES (
  A ( 0 0 )
  B ( 1 0 )
  C ( 2 0 )
)
LINKS (
  AB ( A B ) 9920.00 0.00 0.00 133.00 ( 40000.00 1.00 )
  BC ( B C ) 9920.00 0.00 0.00 133.00 ( 40000.00 1.00 )
)
DEMANDS (
  A_C ( A C ) 1 9000.00 UNLIMITED
  A_B ( A B ) 1 9000.00 UNLIMITED
  B_C ( B C ) 1 9000.00 UNLIMITED
)
ADMISSIBLE_PATHS (
)
"""
SNDLIB_DEMANDS = """<?xml version="1.0"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><granularity>5min</granularity><unit>MBITPERSEC</unit></meta>
 <demands><demand id="a_c"><source>a</source><target>c</target><demandValue> 400.0 </demandValue></demand></demands>
</network>
"""

# Each is three items of 60 and three of 40, in bins of 100.
ITEMS = {
    "bpplib": "6\n100\n60\n60\n60\n40\n40\n40\n",
    "count and capacity on one line": "6 100\n60\n60\n60\n40\n40\n40\n",
    "cutting stock": "2\n100\n60\t3\n40\t3\n",
    "named cutting stock": "'TEST0001'\n2\n100\n60 3\n40 3\n",
    "one of or-library": "s6_00\n100 6 3\n60\n60\n60\n40\n40\n40\n",
    "bpplib on one line": "6 100 60 60 60 40 40 40\n",
    "a heading of two words": "Item size\n60\n60\n60\n40\n40\n40\n",
    "vbp": "1\n100\n2\n60 3\n40 3\n",
    "or-library": "1\n s6_00\n 100 6 3\n60\n60\n60\n40\n40\n40\n",
    "weight and demand": "weight,demand\n60,3\n40,3\n",
    "size and count": "size,count\n60,3\n40,3\n",
    "size and number": "name,size,number\nweb,60,3\ndb,40,3\n",
    "sizes": "size\n60\n60\n60\n40\n40\n40\n",
}
# With the nodes, the directed links and their total capacity.
TOPOLOGIES = {
    "table": (LINE, 4, 6, 600),
    "counted": ("4 3\n0 1 100\n1 2 100\n2 3 40\n", 4, 6, 480),
    "counted under a title": ("Our own backbone network\n4 3\n0 1 100\n1 2 100\n2 3 40\n", 4, 6, 480),
    "short names in another order": ("capacity,v,u\n100,b,a\n40,c,b\n", 3, 4, 280),
    "counted without capacities": ("4 3\n0 1\n1 2\n2 3\n", 4, 6, 6000),
    "counted with a node alone": ("4 2\n1 2 100\n2 4 40\n", 4, 4, 280),
    "delays": ("u,v,delay_ms\na,b,1\nb,c,7\n", 3, 4, 4000),
    "delays in a comment": ("# u v delay\na b 1\nb c 7\n", 3, 4, 4000),
    "short names": ("u,v,delay,capacity\na,b,1,100\nb,c,7,40\n", 3, 4, 280),
    "a unit as the heading": ("A,B,Gbps\nx,y,1\ny,z,2\n", 3, 4, 6 * 10**9),
    "a column of other units": ("source,target,length,unit,capacity\na,b,10,m,100\n", 2, 2, 200),
    "other headings": ("site1,site2\nx,y\ny,z\nz,x\n", 3, 6, 6000),
    "a first link apart": ("a,b\nx,y\ny,z\n", 5, 6, 6000),
    "numbered columns": ("0,1,2\na,b,10\nb,c,20\n", 3, 4, 60),
    "arrows": ("a -> b\nb -> c\nc -> d\n", 4, 6, 6000),
    "names that end in numbers": ("Paris 1\tParis\t10\nParis 2\tParis\t10\n", 3, 4, 40),
    "networkx with brackets": ("Frankfurt(Main) Halle(Saale) {}\nFrankfurt(Main) Seattle,WA {}\n", 3, 4, 4000),
    "a column of units": ("source,target,capacity,unit\na,b,1,Gbps\nb,c,100,Mbps\n", 3, 4, 22 * 10**8),
    "matrix of three": ("0,100,0\n100,0,40\n0,40,0\n", 3, 4, 280),
    "matrix of four": ("0,100,0,0\n100,0,40,0\n0,40,0,10\n0,0,10,0\n", 4, 6, 300),
    "half a matrix": ("0 100 0 0\n0 0 40 0\n0 0 0 10\n0 0 0 0\n", 4, 6, 300),
    "uneven matrix": ("0 100 0\n100 0 40\n0 30 0\n", 3, 4, 270),
    "matrix with names": ("Gbps,a,b,c\na,-,100,\nb,100,-,40\nc,,40,-\n", 3, 4, 280 * 10**9),
    "adjacency matrix": ("0 1 0\n1 0 1\n0 1 0\n", 3, 4, 4000),
    "tabs and spaces": (
        "to_node   from_node   capacity   risk\n\t1 \t\t 2\t 500\t\t.1\n\t2 \t\t 1\t 500\t\t.1\n"
        "\t2 \t\t 3\t 200\t\t.1\n\t3 \t\t 2\t 200\t\t.1\n",
        *(3, 4, 1400),
    ),
    "a tab and then a space": ("a\tb 100\nb\tc 40\n", 3, 4, 280),
    "names with spaces": ("New York\tSan Jose\t100\nSan Jose\tEl Paso\t40\n", 3, 4, 280),
    "dot": (
        "digraph topology {\n\nr1 [type=switch];\nr2 [type=switch];\nr3 [type=switch];\n"
        'r1 -> r2 [cost=1, capacity="10Gbps"];\nr2 -> r1 [cost=1, capacity="10Gbps"];\n'
        'r2 -> r3 [cost=1, capacity="1Gbps"];\nr3 -> r2 [cost=1, capacity="1Gbps"];\n}\n',
        *(3, 4, 22 * 10**9),
    ),
    "plain dot": ("graph G {\n  a -- b;\n  b -- c;\n  c -- a;\n}\n", 3, 6, 6000),
    "rocketfuel weights": (
        "Alpha,+XX11 Beta,+XX12 2.5\nBeta,+XX12 Alpha,+XX11 2.5\nBeta,+XX12 Gamma,+YY13 4\nGamma,+YY13 Beta,+XX12 4\n",
        *(3, 4, 4000),
    ),
    "rocketfuel map": (
        "11 @Alpha,+XX bb\t(2) -> <12> <13>  =r1.example r0\n12 @Beta,+XX + bb\t(1) &1 -> <11> {-7} =r2.example r0\n"
        "13 @Gamma,+YY \t(1) -> <11>  =r3.example! r0\n-7 =outside.example r1\n",
        *(3, 4, 4000),
    ),
    "routers and links": (
        "router\n#name\tcity\tlatitude\tlongitude\nA\tAlpha\t1\t2\nB\tBeta\t3\t4\nlink\n#x\ty\tcapacity(kbps)\tOSPF\n"
        "A\tB\t500 1\nB\tA\t500 1\n",
        *(2, 2, 10**6),
    ),
    "networkx": ("0 1 {'capacity': 100}\n1 2 {'capacity': 40}\n", 3, 4, 280),
    "networkx without data": ("0 1 {}\n1 2 {}\n", 3, 4, 4000),
    "repetita with free text": (
        "NODES 3\nlabel x y\n0_A 0 0\n1_B 1 0\n2_C 2 0\n\nEDGES 4\none line per edge\n"
        "e0 0 1 1 1000000 6\ne1 1 0 1 1000000 6\ne2 1 2 1 1000000 6\ne3 2 1 1 1000000 6\n",
        *(3, 4, 4 * 10**6),
    ),
    "sndlib": (SNDLIB, 3, 4, 4 * 9920),
    "totem": (
        '<domain ASID="1"><info><units><unit type="bandwidth" value="mbps"/></units></info><topology>\n'
        '<nodes><node id="a"/><node id="b"/></nodes>\n'
        '<links><link id="l"><from node="a"/><to node="b"/><bw>155</bw></link></links></topology></domain>',
        *(2, 1, 155),
    ),
}
# On LINE, with the total of each matrix.
DEMANDS = {
    "flat": (FLAT, [39]),
    "flat without a diagonal": ("5 6 7 1 2 3 4 4 1 2 2 2\n", [39]),
    "series": (FLAT + "0 6 6 7 1 0 2 3 4 4 0 1 2 2 9 0\n", [39, 47]),
    "names only on top": ("4,3,2,1\n0,2,2,2\n1,0,4,4\n3,2,0,1\n7,6,5,0\n", [39]),
    "an order in a comment": ("# 4 3 2 1\n0 2 2 2 1 0 4 4 3 2 0 1 7 6 5 0\n", [39]),
    "named axes": ("dst 1 2 4\nsrc\n1 0 5 7\n2 1 0 3\n", [16]),
    "two rows of headings": (
        "src,1,1,1,2,2,2,3,3,3,4,4,4\ndst,2,3,4,1,3,4,1,2,4,1,2,3\n0,5,6,7,1,2,3,4,4,1,2,2,2\n",
        [39],
    ),
    "series with times": (f"00:00 {FLAT}00:05 0 6 6 7 1 0 2 3 4 4 0 1 2 2 9 0\n", [39, 47]),
    "timed rows": ("time,source,target,demand\n00:00,1,4,30\n00:00,2,3,50\n00:05,1,4,40\n00:05,2,3,60\n", [80, 100]),
    "times under another name": ("Zeit;source;target;demand\n00:00;1;4;30\n00:05;1;4;40\n", [30, 40]),
    "a column for each pair": ("time,1->4,2_3\n00:00,30,50\n00:05,40,60\n", [80, 100]),
    "totem": (
        '<?xml version="1.0"?>\n<TrafficMatrixFile><IntraTM ASID="1">\n<src id="1"><dst id="4">30</dst></src>\n'
        '<src id="2"><dst id="3">50</dst></src></IntraTM></TrafficMatrixFile>\n',
        [80],
    ),
}
# On LINE, each is the paths 1-2-3 and 1-2-3-4.
PATHS = {
    "dote": "1 3:1-2-3\n1 4:1-2-3-4\n",
    "cfr-rl": "1->3: [[1, 2, 3]]\n1->4: [[1, 2, 3, 4]]\n",
    "yates": "h1 -> h3 :\n[(h1,s1), (s1,s2), (s2,s3), (s3,h3)] @ 1.000000\n\n"
    "h1 -> h4 :\n[(h1,s1), (s1,s2), (s2,s3), (s3,s4), (s4,h4)] @ 1.000000\n",
    "lists": 'source,target,path\n1,3,"[1, 2, 3]"\n1,4,"[1, 2, 3, 4]"\n',
    "dashes": "1-2-3\n1-2-3-4\n",
    "columns": "source,target,path\n1,3,1 2 3\n1,4,1 2 3 4\n",
}


def network_in(content, name="net.txt", **options):
    return load_network(write(name, content), Reading(**options))


def links_in(content, name="net.txt", **options):
    return {(s, t): Fraction(c) for s, t, c in network_in(content, name, **options).to_json()["links"]}


def matrices_in(source, topology=LINE, **options):
    """Each matrix by its nodes' names, and the notes."""
    analysis = mo.traffic(write("topology.txt", topology), **options)
    routes, members = analysis.study.routes, analysis.series(source).members
    names, read = routes.network.nodes, [scenario_of(member, routes, None)[0] for member in members]
    return [{(names[s], names[t]): v for (s, t), v in demands.items()} for demands in read], members[0].notes


def paths_in(content):
    return mo.traffic(write("line.csv", LINE), path_file=write("paths.txt", content)).study.routes.given


def instances_in(content):
    """The items and the stated capacity of each, and the notes."""
    members = mo.binpack().series(write("items.txt", content)).members
    return [(m.content.items, m.content.capacity) for m in members], [*members[0].notes, *members[0].content.notes]
