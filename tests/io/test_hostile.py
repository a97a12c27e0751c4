"""Odd bytes give a result or a refusal in semitext's own words. `scripts/fuzz` looks for more."""

import csv

import pytest

from fuzz.targets import TARGETS
from semitext.io.keywords import read_keywords
from semitext.runtime.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore")

ODD = {
    "delimited": [
        b"text,label\na,[1e999]\nb,{'a': 1j}\n",
        b"text,label\na,\"{'a', 1}\"\n",
        b'text,label\na,"' + b"[1," * 3000 + b"1" + b"]" * 3000 + b'"\n',
        b'text,label\n{"ImportId":1\n',
        b"\n\n,,\n,text,\n,,x\n",
    ],
    "json": [
        b'{"text": "a", "n": ' + b"9" * 5000 + b"}",
        b'{"text": "a", "\\ud800": ["\\ud800"], "b": {"\\ud800": 1}}',
        b'{"text": "a", "n": [NaN, 99999999999999999999999]}',
        b'{"text": "a", "label": {"x": NaN, "y": 1' + b"0" * 400 + b"}}",
        b'{"text": "a", "answer": "accept", "accept": [{"a": 1}]}',
        b'{"data": {"text": "a"}, "annotations": [{"result": [{"value": {"choices": 1}}]}]}',
        b'{"a": ' + b'{"a": ' * 500 + b"1" + b"}" * 501,
        b'{"rows": [{}, {}]}',
        b'{"": {"": "one two three four"}}',
        b'{"a": {"b": {"text": "t"}}, "a.b": 1}',
    ],
    "references": [b"TY  - JOUR\nER  - \n"],
    "mail": [
        b"From \nSubject: =?utf-8?b?=?= \xff\nContent-Type: text/plain; charset=rot13\n\n\xff"
    ],
    "html": [b"<table><td rowspan=0 colspan=99999999999999999999>"],
    "xml": [b"<Workbook><Worksheet><Table><Row Index='999999999999'/>"],
    "zip": [b"PK\x05\x06" + bytes(18)],
    "keywords": [b'label,keywords\n"' + b"a" * 200_000, b"a: b\rc\0", b'{"a": ' + b"[" * 9000],
}


@pytest.mark.parametrize(
    ("name", "data"),
    [(name, data) for name, odd in ODD.items() for data in [*odd, *TARGETS[name].seeds()]],
    ids=lambda value: ascii(value)[:30],
)
def test_a_result_or_a_refusal(name, data, tmp_path):
    for padding in range(3):  # the length picks the file's name and the output's format
        try:
            TARGETS[name].run(data + b"\n" * padding, tmp_path)
        except InputError as error:
            assert "\n" not in str(error)


def test_a_keywords_file_with_a_quote_that_is_never_closed(save):
    usual = csv.field_size_limit(131_072)  # as in a process that has read no table yet
    try:
        assert list(read_keywords(str(save("k.txt", '"a: b\n' + "c: d\n" * 30_000)))) == ['"a', "c"]
    finally:
        csv.field_size_limit(usual)
