"""Compressed files, workbooks and arrays in every role, and the files that no reader takes."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import tarfile
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

import metaopt_smt as mo
from metaopt_smt.files import packed
from tests.files.samples import DEMANDS, ITEMS, LINE, PATHS, instances_in, links_in, matrices_in, network_in, paths_in
from tests.support import ROOT, write

MATRIX = np.array([[0, 5, 6, 7], [1, 0, 2, 3], [4, 4, 0, 1], [2, 2, 2, 0]], float)


def saved_by(save, *arguments, **named):
    save(file := io.BytesIO(), *arguments, **named)
    return file.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    return saved_by(book.save)


def as_workbook(data):
    rows = [line.replace("\t", ",").split(",") for line in data.decode().splitlines()]
    return workbook([[int(cell) if cell.isdigit() else cell for cell in row] for row in rows])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, as_workbook])
def test_a_packed_file_reads_as_the_plain_one_in_every_role(pack):
    timed, stock = DEMANDS["timed rows"][0], ITEMS["cutting stock"]
    assert links_in(pack(LINE.encode())) == links_in(LINE)
    assert matrices_in(write("packed", pack(timed.encode()))) == matrices_in(write("packed", timed))
    assert instances_in(pack(stock.encode())) == instances_in(stock)
    assert paths_in(pack(PATHS["columns"].encode())) == paths_in(PATHS["columns"])
    assert mo.evaluate(mo.packets(), write("ranks", pack(b"rank\n3\n1\n2\n"))).input["ranks"] == [3, 1, 2]
    hose = write("hose", pack(b"node,send,receive\n1,5,6\n2,1,1\n"))
    assert mo.traffic(write("line.csv", LINE), "ecmp", hose=hose).study.limits.hose[0] == (5, 6)


def test_a_compressed_result_is_verified_and_a_network_is_named_without_the_suffix():
    assert mo.verify_result(
        write("r.json.gz", gzip.compress((ROOT / "tests/samples/format-1/te-dp.json").read_bytes()))
    )
    assert network_in(gzip.compress(LINE.encode()), "line4.csv.gz").name == "line4"


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"0" * 20_000),
        lzma.compress(b"0" * 20_000),
        saved_by(np.savez_compressed, np.zeros(2500)),
        workbook([["a" * 20_000]]),
    ],
    ids=["gzip", "xz", "npz", "xlsx"],
)
def test_the_size_limit_holds_after_unpacking(content, monkeypatch):
    monkeypatch.setattr(packed, "MAX_BYTES", 19_000)
    with pytest.raises(mo.InputError, match="once it is unpacked"):
        network_in(content)


def test_other_sheets_are_named_and_rows_keep_their_numbers():
    links = [["source", "target", "capacity"], [], ["a", "b", 2.5]]
    network = network_in(workbook([], links, [["notes"]]))
    assert network.capacities == (Fraction(5, 2),) * 2 and "only the sheet 'Sheet1'" in network.notes[0]
    with pytest.raises(mo.InputError, match=r"line 4.*'#N/A'"):
        network_in(workbook([*links, ["b", "c", "#N/A"]]))
    with pytest.raises(mo.InputError, match="C4 has no saved value"):
        network_in(workbook([*links, ["b", "c", "=2*C3"]]))


@pytest.mark.parametrize(
    ("content", "totals"),
    [
        (saved_by(np.save, MATRIX), [39]),
        (saved_by(np.save, MATRIX.ravel().astype(int)), [39]),
        (saved_by(np.save, (MATRIX / 10).astype(np.float32)), [Fraction(39, 10)]),
        (saved_by(np.save, np.stack([MATRIX, 2 * MATRIX])), [39, 78]),
        (saved_by(np.save, np.stack([MATRIX.ravel()] * 3)), [39] * 3),
        (saved_by(np.savez, tm=MATRIX), [39]),
        (saved_by(np.savez, tm=np.stack([MATRIX] * 2), times=np.arange(2)), [39, 39]),
        (saved_by(np.savez, *(n * MATRIX for n in range(1, 12))), [39 * n for n in range(1, 12)]),
    ],
    ids=range(8),
)
def test_an_array_is_a_matrix_or_a_series(content, totals):
    matrices, _ = matrices_in(write("array", content))
    assert [(len(demands), sum(demands.values())) for demands in matrices] == [(12, total) for total in totals]
    assert matrices[0]["1", "4"] == 7 * matrices[0]["2", "1"]


def test_an_array_serves_as_a_topology_and_as_items():
    assert links_in(saved_by(np.save, MATRIX))["0", "3"] == 7
    assert instances_in(saved_by(np.save, np.array([60, 40])))[0] == [([(60,), (40,)], None)]


class Trap:
    def __reduce__(self):
        return os.mkdir, ("sprung",)


def tar_of(text):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.add(write("inner.csv", text))
    return file.getvalue()


def zip_of(text):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("inner.csv", text)
    return file.getvalue()


MPS = "NAME test\nROWS\n N cost\n L limit\nCOLUMNS\n x cost 1 limit 1\nENDATA\n"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pickle.dumps(Trap()), "a Python pickle"),
        (lambda: gzip.compress(pickle.dumps({"a": Trap()}, protocol=0)), "a Python pickle"),
        (lambda: saved_by(np.save, np.array([Trap()])), "pickled objects"),
        (lambda: saved_by(np.savez, np.array([Trap()])), "pickled objects"),
        (lambda: saved_by(np.savez, demand=MATRIX, capacity=MATRIX), "the arrays demand, capacity"),
        (lambda: saved_by(np.save, MATRIX)[:-9], "damaged NumPy"),
        (lambda: saved_by(np.save, np.zeros((4, 4, 9))), "time as its first axis"),
        (lambda: saved_by(np.save, np.zeros((5, 5))), "has 4 nodes"),
        (lambda: gzip.compress(LINE.encode())[:-9], "cut short"),
        (lambda: tar_of(LINE), "a tar archive"),
        (lambda: zip_of(LINE), "a zip archive"),
        (lambda: MPS, "an MPS model"),
        (lambda: "version https://git-lfs.github.com/spec/v1\noid sha256:1\nsize 12\n", "git lfs pull"),
        (lambda: "%%MatrixMarket matrix coordinate real general\n4 4 1\n1 2 5\n", "Matrix Market"),
        (lambda: "<!DOCTYPE html>\n<html><p></html>", "a web page"),
        (lambda: "graph { 1 -- 2 }", "a network in DOT, and not like demands"),
    ],
)
def test_a_file_of_another_kind_is_named_and_never_unpickled(make, message):
    with pytest.raises(mo.InputError, match=message):
        matrices_in(write("file", make()))
    assert not os.path.exists("sprung")


@pytest.mark.parametrize(("content", "message"), [(MPS, "an MPS model"), (pickle.dumps(Trap()), "a Python pickle")])
def test_run_names_a_file_that_is_no_python(cli, content, message):
    code, _, err = cli("run", write("model.bin", content))
    assert code == 2 and message in err and not os.path.exists("sprung")


@pytest.mark.parametrize(
    "trace", ["0\n1\n2\n0\n1\n2\n0\n1\n", "page\n0\n1\n2\n0\n1\n2\n0\n1", "0,1,2,0,1,2,0,1", "[0,1,2,0,1,2,0,1]"]
)
def test_a_plain_list_gives_a_models_only_list(cli, trace):
    code, out, _ = cli("run --evaluate", write("trace.txt", trace), ROOT / "examples/lru.py")
    assert code == 0 and "the heuristic gets 8, and the benchmark 5" in out


def test_a_plain_list_must_fit_the_model():
    problem = mo.Problem()
    xs = problem.input("x", -5, 5, size=2)
    problem.maximize(xs[0] - xs[1])
    assert mo.evaluate(problem, write("x.txt", "-1\n2.5\n")).objective == Fraction(-7, 2)
    with pytest.raises(mo.InputError, match="3 values, but the model's list of inputs has 2"):
        mo.evaluate(problem, [1, 2, 3])
    problem.require(problem.input("y", 0, 1) >= 0)
    with pytest.raises(mo.InputError, match="has the inputs x, y"):
        mo.evaluate(problem, [1, 2, 0])
