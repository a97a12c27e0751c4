"""A file as people save it reads the same as its clean twin."""

import csv
import gzip
import io
import json
import pickle
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from semitext.io.documents import open_documents
from semitext.io.opening import open_table
from semitext.io.table import ReadOptions

ROWS = [
    ("My invoice, from the café, is wrong", "billing"),
    ('It says "denied"; I cannot log in', "login"),
    ("Where is my parcel now", None),
    ("Please refund the second charge", "billing"),
]
RECORDS = [{"text": text, "label": label} for text, label in ROWS]


def table(header=("id", "text", "label"), more=(), **dialect):
    stream = io.StringIO()
    rows = [(f"00{number}", *row, *more) for number, row in enumerate(ROWS)]
    csv.writer(stream, **{"lineterminator": "\n", **dialect}).writerows([(*header, *more), *rows])
    return stream.getvalue()


CLEAN = table()
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
FASTTEXT = "".join(f"__label__{label} {text}\n" if label else f"{text}\n" for text, label in ROWS)
TWINS = {
    "clean.csv": CLEAN,
    "CAPITALS.CSV": CLEAN,
    "no-extension": CLEAN,
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.csv": CLEAN.encode("utf-16"),
    "utf16-unmarked.csv": CLEAN.encode("utf-16-be"),
    "utf32.csv": CLEAN.encode("utf-32"),
    "excel-unicode.txt": table(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "crlf.csv": table(lineterminator="\r\n"),
    "cr.csv": table(lineterminator="\r"),
    "mixed-ends.csv": CLEAN.replace("\n", "\r\n", 2).rstrip(),
    "semicolons.csv": table(delimiter=";"),
    "pipes.csv": table(delimiter="|"),
    "tabs.tsv": table(delimiter="\t"),
    "tabs.csv": table(delimiter="\t"),
    "sep.csv": "sep=^\n" + table(delimiter="^"),
    "quoted.csv": table(quoting=csv.QUOTE_ALL),
    "spaced.csv": table(delimiter="|", quoting=csv.QUOTE_ALL).replace("|", ", "),
    "title.csv": "Tickets, March\n\n" + CLEAN,
    "padded-title.csv": "Tickets;;\n" + table(delimiter=";"),
    "details.csv": "Exported,2024-03-01\nDescription,All tickets\n\n" + CLEAN,
    "groups.csv": "Ticket,,Triage\n" + CLEAN,
    "empty-rows.csv": "\n" + CLEAN.replace("\n", "\n\n,,\n  \n"),
    "empty-columns.csv": table(more=("", "")),
    "header-case.csv": table(header=(" ID", "Text ", "LABEL ")),
    "other-names.csv": table(header=("id", "Message", "Category")),
    "unknown-text-name.csv": "Tickets\n" + table(header=("id", "blurb", "class")),
    "pandas-index.csv": table(header=("", "text", "label")),
    "packed.csv.gz": gzip.compress(CLEAN.encode()),
    "lines.jsonl": LINES,
    "lines.txt": LINES,
    "packed.jsonl.gz": gzip.compress(LINES.encode("utf-16")),
    "gaps.jsonl": "\ufeff" + LINES.replace("\n", "\r\n \r\n").replace(', "label": null', ""),
    "nan.jsonl": LINES.replace("null", "NaN"),
    "one-label-lists.jsonl": LINES.replace('"login"', '["login"]').replace("null", "[]"),
    "array.json": json.dumps(RECORDS),
    "indented": json.dumps(RECORDS, indent=2),
    "fasttext.txt": FASTTEXT,
    "fasttext.train": FASTTEXT.replace("\n", "\r\n") + "\n\n",
}


@pytest.mark.parametrize("name", TWINS)
def test_text_file(name, save, read):
    assert read(save(name, TWINS[name])) == ROWS


@pytest.mark.parametrize("name", ["clean.csv", "array.json", "fasttext.txt", "packed.csv.gz"])
def test_standard_input(name, save, read, monkeypatch):
    with save(name, TWINS[name]).open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        assert read("-") == ROWS


@pytest.mark.parametrize("name", ["title.csv", "packed.jsonl.gz", "fasttext.txt"])
def test_opened_documents_can_be_sent_to_a_worker(name, save):
    documents = open_documents(str(save(name, TWINS[name])), ReadOptions())
    assert list(pickle.loads(pickle.dumps(documents)).batches()) == list(documents.batches())


SENTENCES = {
    "cp1252": ["Où est ma commande ? Elle n’a pas été livrée à Genève", "Remboursé, très déçu"],
    "cp1250": ["Proszę o zwrot pieniędzy za przesyłkę", "Nie mogę się zalogować, hasło błędne"],
    "cp1254": ["Siparişim hâlâ gelmedi, yardım eder misiniz", "Şifremi değiştiremiyorum"],
    "cp1251": ["Я не могу войти в свой личный кабинет", "Верните деньги за этот заказ"],
    "cp1253": ["Δεν μπορώ να συνδεθώ στον λογαριασμό μου", "Η παραγγελία μου δεν έφτασε ακόμα"],
    "gbk": ["我无法登录我的账户，请帮我重置密码", "我的订单还没有到，我想要退款"],
    "cp950": ["我無法登入我的帳戶，請幫我重設密碼", "我的訂單還沒有到，我想要退款"],
    "cp932": ["アカウントにログインできません。助けてください", "注文した商品がまだ届いていません"],
    "cp949": ["계정에 로그인할 수 없습니다 도와주세요", "주문한 상품이 아직 도착하지 않았습니다"],
}


@pytest.mark.parametrize("encoding", SENTENCES)
def test_code_page_is_found_and_named(encoding, save, read):
    rows = [(text, "a") for text in SENTENCES[encoding]]
    path = save(
        "a.csv", "".join(f"{t};{c}\n" for t, c in [("text", "label"), *rows]).encode(encoding)
    )
    with pytest.warns(UserWarning, match="not UTF-8.*--encoding"):
        assert read(path) == rows
    assert read(path, encoding=encoding) == rows


@pytest.mark.parametrize("text", ["café", "Größe für", "¿Año?", "£5 – “ok”", "São João", "è già"])
def test_a_few_western_letters_far_down_a_file(text, save, read):
    path = save("a.csv", ("text\n" + ("x" * 999 + "\n") * 1100 + text).encode("cp1252"))
    with pytest.warns(UserWarning, match="cp1252"):
        assert read(path)[-1] == (text, None)


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def test_workbook_with_notes_a_title_and_an_offset_table(tmp_path, read):
    rows = [["Tickets"], [], [None, "Text ", "LABEL"], [], *([None, *row] for row in ROWS)]
    assert read(workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Data=rows)) == ROWS


def test_tiny_sheets_of_notes_and_lists_are_passed_over(tmp_path):
    long = [("No", "Was sie schrieben"), *((n, f"my parcel {n} is late") for n in range(40))]
    small = {"Notes": [["Exported in May"]], "Teams": [["Team"], ["North"], ["South"]]}
    path = workbook(tmp_path / "a.xlsx", **small, Data=long)
    assert open_table(str(path), ReadOptions()).sheet == "Data"
    essays = [["Essay"], ["word " * 100]]
    for other in (long[:3], [["Team"], *zip(range(20))], essays):
        with pytest.raises(ValueError, match="--sheet"):
            open_table(str(workbook(path, Data=long, Other=other)), ReadOptions())


def test_workbook_with_two_tables_needs_a_sheet(tmp_path, read):
    header = ("text", "label")
    path = workbook(tmp_path / "a.xlsx", May=[header, ROWS[0]], June=[header, *ROWS])
    with pytest.raises(ValueError, match=r"'May', 'June'.*--sheet"):
        read(path)
    with pytest.raises(ValueError, match="no sheet 'July'"):
        read(path, sheet="July")
    assert read(path, sheet="june") == read(path, sheet="2") == ROWS


def test_workbook_numbers_are_as_typed(tmp_path, cells):
    path = workbook(tmp_path / "a.xlsx", S=[["text", "id"], ["a", 7], ["b", "007"], ["c", 1.5]])
    assert list(map(repr, cells(path)["id"])) == ["7", "'007'", "1.5"]


def test_parquet_file_and_partitions(tmp_path, read):
    (tmp_path / "parts").mkdir()
    pq.write_table(pa.Table.from_pylist(RECORDS), tmp_path / "a.parquet")
    pq.write_table(pa.Table.from_pylist(RECORDS[:2]), tmp_path / "parts" / "0.parquet")
    pq.write_table(pa.Table.from_pylist(RECORDS[2:]), tmp_path / "parts" / "1.parquet")
    assert read(tmp_path / "a.parquet") == read(tmp_path / "parts") == ROWS


def test_folder_per_class(save, read, tmp_path, symlink):
    for number, (text, label) in enumerate(ROWS):
        save(
            f"in/{label or ''}/{number}.txt", text.encode(["cp1252", "utf-16", "utf-8"][number % 3])
        )
    save("in/billing/.DS_Store", b"\0\0\0\1")
    symlink(tmp_path / "in/login/loop", tmp_path / "in")
    with pytest.warns(UserWarning, match="0.txt"):
        assert sorted(read(tmp_path / "in")) == sorted(ROWS)


@pytest.fixture
def datasets(tmp_path, monkeypatch):
    import datasets

    monkeypatch.setattr(datasets.config, "HF_HUB_OFFLINE", True)
    monkeypatch.setattr(datasets.config, "HF_UPDATE_DOWNLOAD_COUNTS", False, raising=False)
    monkeypatch.setattr(datasets.config, "HF_DATASETS_CACHE", tmp_path / "cache")
    return datasets


@pytest.fixture
def dataset(datasets):
    features = datasets.Features(
        text=datasets.Value("string"), label=datasets.ClassLabel(names=["login", "billing"])
    )
    return datasets.Dataset.from_dict(
        {"text": [t for t, _ in ROWS], "label": [1, 0, -1, 1]}, features
    )


def test_dataset_on_disk_uses_class_names(datasets, dataset, tmp_path, read):
    dataset.save_to_disk(tmp_path / "one")
    datasets.DatasetDict(train=dataset, test=dataset.select([1])).save_to_disk(tmp_path / "two")
    assert read(tmp_path / "one") == read(tmp_path / "two") == ROWS
    assert read(tmp_path / "two", split="test") == [ROWS[1]]
    with pytest.raises(ValueError, match="--split one of 'train', 'test'"):
        read(tmp_path / "two", split="dev")


@pytest.mark.xfail(sys.platform == "win32", reason="the colon after a drive starts a configuration")
def test_dataset_by_name(dataset, tmp_path, read):
    dataset.to_parquet(tmp_path / "set" / "train.parquet")
    assert read(f"hf:{tmp_path / 'set'}") == read(tmp_path / "set" / "train.parquet") == ROWS


def test_dataset_that_cannot_be_loaded(datasets, read, monkeypatch):
    def refuse(name, config):
        raise RuntimeError(f"no {name} with {config}")

    monkeypatch.setattr(datasets, "load_dataset", refuse)
    with pytest.raises(ValueError, match=r"could not be loaded.*no owner/set with small"):
        read("hf:owner/set:small")
