"""`symrisk check`: single answers, sheets and classes."""

import csv
import io
import json
import sys
from pathlib import Path

import openpyxl
import pytest

from symrisk._cli import run

EXAMPLES = Path(__file__).parents[2] / "examples"
FROZEN = str(Path(__file__).with_name("sheet_version_1.toml"))
SHEET = 'version = 1\n[[questions]]\nid = "a"\nmodel = "Exp(1)"\nmeasure = "VaR"\n'
RIGHT = "-ln(1 - alpha)"


def saved(folder, name, content, encoding="utf-8"):
    (folder / name).write_bytes(content.encode(encoding))
    return str(folder / name)


def json_of(capsys, *arguments, code=0):
    assert run(["check", *arguments, "--json"]) == code
    return json.loads(capsys.readouterr().out)


def statuses(data):
    return [[verdict["status"] for verdict in row["verdicts"].values()] for row in data["submissions"]]


def test_json_of_two_answers(capsys):
    data = json_of(capsys, "Pareto(1/2, 1)", "--var", "100", "--cvar", "-100", "--level", "90%", code=1)
    assert (data["VaR"]["status"], data["VaR"]["diagnosis"], data["VaR"]["counterexample"]) == (
        "proved",
        [],
        None,
    )
    assert data["CVaR"]["counterexample"] == {"at": {"alpha": "9/10"}, "answer": -100, "truth": "inf"}


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["-Exp(1)", "--var", "ln(alpha)", "--mean", "-1", "--std", "1"], 0, "std: proved"),
        (["Exp(1)", "--var", "-ln(alpha)"], 1, "[tail-level]"),
        (["N(0, 1)", "--var", "2.3", "--level", "0.99", "--given", "Phi^-1(0.99) = 2.3"], 0, "table values"),
        (["N(0, 1)", "--var", "2.3", "--level", "0.99", "--tolerance", "0.1%"], 1, "2.32635"),
        (["N(0, 1)", "--var", "min(Phi^-1(alpha), 100)"], 3, "undecided"),
        (["Exp(1)", "--var", RIGHT, "--cvar", "(1"], 2, "--cvar: This bracket"),
        (["Exp(1)"], 2, "Add --var or --cvar"),
        (["missing.toml"], 2, "Cannot read missing.toml"),
        ([FROZEN, "--level", "0.9"], 2, "A sheet sets level"),
        ([FROZEN, "answers.csv", "-o", "answers.csv"], 2, "would replace the submissions"),
        ([FROZEN, "answers.csv", "-o", "verdicts.pdf"], 2, ".csv, .tsv or .xlsx"),
    ],
)
def test_exit_code(arguments, code, words, capsys):
    assert run(["check", *arguments]) == code
    assert words in "".join(capsys.readouterr())


def test_a_version_1_sheet_keeps_its_solutions_and_verdicts(tmp_path, capsys):
    questions = json_of(capsys, FROZEN)["questions"]
    assert list(questions) == ["1a", "2", "3", "4", "5", "6"]
    assert questions["2"]["value"] == pytest.approx(103.778534588743, rel=1e-13)
    assert (questions["3"]["value_with_given"], questions["4"]["value"]) == (2.64, 6)
    rows = "id,1a,2,3,4,5,6\nr,VaR + 1/λ,102.7,2.641,6,1/λ,sign(y)|y|^(1/3)\nw,VaR,103.9,2.7,12,λ,y^3\n"
    assert statuses(json_of(capsys, FROZEN, saved(tmp_path, "a.csv", rows))) == [
        ["proved", "agrees", "agrees", "proved", "proved", "proved"],
        ["wrong"] * 6,
    ]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (SHEET.replace("version = 1", ""), "has no version"),
        (SHEET.replace("= 1", "= 2") + "points = 3", "version 2, and this symrisk reads version 1"),
        (SHEET.replace("= 1", "= true"), "no whole number"),
        (SHEET + "levle = 0.9", "unknown key 'levle'. Did you mean level?"),
        ("author = 'x'\n" + SHEET, "unknown key 'author'"),
        (SHEET + "level = 99", "question a: level 99"),
        (SHEET.replace("Exp(1)", "claim"), "no model is called 'claim'"),
        (SHEET.replace("Exp(1)", r"Exp(\lambda)"), "single quotes"),
        (SHEET.replace("Exp(1)", r"Exp(\beta)"), "single quotes"),
        (SHEET.replace('measure = "VaR"', ""), "question 1 has no measure"),
        (SHEET + SHEET.replace("version = 1", "").replace('"a"', '"A"'), "two questions have the id"),
        ("version = 1", "has no questions"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_sheet_is_refused(sheet, words, tmp_path, capsys):
    assert run(["check", saved(tmp_path, "sheet.toml", sheet)]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("id,b\n1,2\n", "no column for any question"),
        ("id,a,A\n1,2,3\n", "two columns a"),
        ("id,a\n", "no submissions"),
    ],
)
def test_a_bad_table_is_refused(table, words, tmp_path, capsys):
    assert run(["check", saved(tmp_path, "sheet.toml", SHEET), saved(tmp_path, "a.csv", table)]) == 2
    assert words in capsys.readouterr().err


def test_the_example_class(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert run(["check", str(EXAMPLES / "sheet.toml"), str(EXAMPLES / "submissions.csv")]) == 0
    out, err = capsys.readouterr()
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [(row["student"], row["right"]) for row in rows] == [
        (f"s0{n}", c) for n, c in enumerate("53121", 1)
    ]
    assert [row["1b status"] for row in rows] == ["proved", "proved", "wrong", "wrong", "unreadable"]
    assert (rows[4]["3 diagnosis"], rows[3]["4 status"]) == ("atom-twice", "blank")
    assert "Grading" in err and "1a  3 right, 2 wrong" in err


def test_files_from_windows_with_a_title_row(tmp_path, capsys):
    sheet = saved(tmp_path, "sheet.toml", SHEET.replace("\n", "\r\n"), "utf-8-sig")
    table = saved(tmp_path, "a.csv", "Week 3;\r\nid; A \r\n1;−ln(1 − α)\r\n2;0,5\r\n", "utf-16")
    assert statuses(json_of(capsys, sheet, table)) == [["proved"], ["wrong"]]


def test_a_row_cut_by_a_stray_comma_is_not_graded(tmp_path, capsys):
    sheet = saved(tmp_path, "sheet.toml", SHEET + "level = 0.99")
    table = saved(tmp_path, "a.csv", "id,a\n1,4.61\n2,4,61\n3,4.6\n")
    assert statuses(json_of(capsys, sheet, table)) == [["agrees"], ["unreadable"], ["agrees"]]


def test_a_slow_answer_does_not_stop_the_rest(tmp_path, capsys):
    slow = "integral(integral(integral(sin(x*y*z*alpha), x, 0, 9), y, 0, 9), z, 0, 9)"
    table = saved(tmp_path, "a.csv", f'id,a\n1,"{slow}"\n2,9^9^9\n3,{RIGHT}\n')
    data = json_of(capsys, saved(tmp_path, "sheet.toml", SHEET), table, "--time-budget", "1")
    assert statuses(data) == [["undecided"], ["unreadable"], ["proved"]]


def test_submitted_text_stays_text(tmp_path, capsys):
    typed = [["id", "a"], ["=1+1", "=-LN(1-alpha)"], ["@x", RIGHT], ["+1", '=HYPERLINK("x")']]
    book = openpyxl.Workbook()
    for row in typed:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for name in ("out.xlsx", "out.csv"):
        sheet = saved(tmp_path, "sheet.toml", SHEET)
        assert run(["check", sheet, str(tmp_path / "a.xlsx"), "-o", str(tmp_path / name)]) == 0
    cells = list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows())
    assert [[row[0].value, row[2].value] for row in cells] == typed
    assert [row[3].value for row in cells[1:]] == ["proved", "proved", "unreadable"]
    assert not any(cell.data_type == "f" for row in cells for cell in row)
    rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_text(encoding="utf-8-sig"))))
    assert [[row[0], row[2]] for row in rows[1:]] == [[f"'{cell}" for cell in row] for row in typed[1:]]
