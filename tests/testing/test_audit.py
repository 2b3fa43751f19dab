import json
import subprocess
import sys

import pytest

from symrisk._cli import run

SOURCE = """
import numpy as np
print("loading")

def var(returns, confidence=0.95):
    print("called")
    returns.sort()
    return -returns[int(len(returns) * (1 - confidence))]

class Model:
    @staticmethod
    def worst(x, level):
        return max(x)

number = 3
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "desk.py").write_text(SOURCE)
    (tmp_path / "broken.py").write_text("raise SystemExit('no licence')")
    monkeypatch.chdir(tmp_path)
    yield
    sys.modules.pop("desk", None)


def test_json_holds_the_convention_the_departures_and_the_laws(capsys):
    assert run(["audit", "desk:var", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [report[key] for key in ("measure", "kind", "sign", "level")] == [
        "VaR",
        "returns",
        1,
        "confidence",
    ]
    assert report["symrisk"] == "sr.empirical_VaR(-x, p)"
    first = report["departures"][0]
    assert (first["sample"], first["level"], first["got"], first["expected"]) == (
        [1, 2, 3, 4, 5],
        0.8,
        -1,
        -2,
    )
    failed = {law: row["inherent"] for law, row in report["laws"].items() if row["status"] == "failed"}
    assert failed == {"subadditivity": True, "unchanged input": False}


def test_text(capsys):
    assert run(["audit", "numpy:quantile", "--kind", "returns"]) == 0
    text = capsys.readouterr().out
    assert "takes returns and a tail probability, gives a loss as negative" in text
    assert "fails, as it does for every function of this convention" in text


def test_an_unknown_convention_is_undecided_but_the_laws_are_tried(capsys):
    assert run(["audit", "./desk.py:Model.worst", "--json"]) == 3
    report = json.loads(capsys.readouterr().out)
    assert report["measure"] == "unknown"
    assert {row["status"] for row in report["laws"].values()} == {"passed"}


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("desk", "not of the form MODULE:FUNCTION"),
        ("desk:var()", "not of the form MODULE:FUNCTION"),
        ("desk:vra", "Did you mean var?"),
        ("desk:number", "is not a function"),
        ("nowhere:var", "There is no module nowhere"),
        ("nowhere.py:var", "There is no Python file"),
        ("broken:var", "raises SystemExit: no licence"),
    ],
)
def test_bad_targets(target, message, capsys):
    assert run(["audit", target]) == 2
    output = capsys.readouterr()
    assert message in output.err and not output.out


def test_an_audit_loads_neither_sympy_nor_hypothesis():
    code = (
        "import sys; from symrisk._cli import run; run(['audit', 'desk:var']);"
        "print({'sympy', 'hypothesis'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"
