"""Naming a file that no reader takes, so that the error can say what it is and what to do."""

import re

from metaopt_smt.graph.errors import InputError

_AS_TEXT = "save its data as CSV or JSON"
_AS_MODEL = "a model here is a Python file that sets `problem`, with its followers written on mo.Problem"
_AS_NETWORK = "save it as GraphML, or as rows of source, target and capacity under that header"

# What a file starts with, what it then is, and the advice.
_BINARY = (
    (
        rb"\x80[\x02-\x05]|\((?:dp|lp)[01]\n|c[\w.]+\n_reconstruct(?:or)?\n",
        "a Python pickle",
        f"it is never opened, as that can run any code; load it yourself if you trust it, and {_AS_TEXT}",
    ),
    (rb"(?s:.{257})ustar", "a tar archive", "unpack it, and give a file from it or the folder"),
    (rb"PK\x03\x04", "a zip archive", "unpack it, or if it is a workbook save it as .xlsx or CSV"),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", "save it as .xlsx without a password, or as CSV"),
    (rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", "a zstd, 7z or RAR archive", "unpack it"),
    (rb"\x89HDF|MATLAB \d\.\d MAT", "an HDF5 or MATLAB file", f"{_AS_TEXT}, or its array with numpy.save"),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Arrow table", "save it as CSV"),
    (rb"SQLite format 3\0", "an SQLite database", "save the table as CSV"),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff", "a PDF or a picture", "give the data as CSV or JSON"),
)
# Each is looked for at the start of a line.
_TEXT = (
    (r"ROWS\s*\n\s*[NLGE]\s+\S", "an MPS model", _AS_MODEL),
    (r"(?i:(?:max|min)imi[sz]e)\s[\s\S]*^\s*(?i:subject to|s\.t\.|st)\s*$", "an LP model", _AS_MODEL),
    (r"\((?:set-logic|declare-fun|declare-const) ", "an SMT-LIB model", _AS_MODEL),
    (r"version https://git-lfs", "a Git LFS pointer", "get the real file with `git lfs pull`"),
    (r"(?i:\s*<(?:!doctype html|html))", "a web page", "download the raw file"),
    (r"%%MatrixMarket", "a Matrix Market file", "save it as a dense matrix, with numpy.save or as CSV"),
    (r"(?i:\*vertices)\s+\d", "a Pajek network", _AS_NETWORK),
    (r"p\s+(?:max|min|sp|edge|col)\s+\d+\s+\d+\s*$", "a DIMACS network", _AS_NETWORK),
    (r"# GMT \w{3} \w{3} +\d", "an adjacency list of NetworkX", "save the graph with write_edgelist or write_graphml"),
    (r"Topology:\s*\(\s*\d+ Nodes", "a BRITE network", _AS_NETWORK),
    (r"<NUMBER OF (?:ZONES|NODES)>", "a TNTP file", "save it as CSV, under a header with source and target"),
    (r"\A(?:(?:---|#.*)\n)*[\w-]+:[ \t]*\n[ \t]*(?:- |[ \t][\w-]+:)", "YAML", "save it as JSON"),
)


def refuse_foreign_bytes(data: bytes, name: str) -> None:
    for start, what, advice in _BINARY:
        if re.match(start, data):
            raise InputError(f"{name} looks like {what}; {advice}")


def refuse_foreign_text(text: str, name: str) -> None:
    for line, what, advice in _TEXT:
        if re.search(f"^{line}", text[:5000], re.MULTILINE):
            raise InputError(f"{name} looks like {what}; {advice}")
