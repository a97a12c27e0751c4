"""Which preset "auto" chooses, and whether an encoder knows a language."""

import pytest

from semitext import InputError
from semitext.text.encoders.opening import if_it_knows, open_encoder
from semitext.text.encoders.presets import PRESETS

ENGLISH = {
    "sentences": ["My card has not arrived yet.", "How do I reset my password?"],
    "tweets": ["@jo_92 omg soooo tired lol 😭 #mondays", "ugh delayed AGAIN https://t.co/x7Ab"],
    "titles": ["Acme USB-C Hub 7-in-1, 4K HDMI, Space Grey", "Men's Slim Fit Chino Pants 32x34"],
    "issues": ["Segfault in `np.linalg.svd`\n```\nat foo.c:12 0x7ffe\n```", "npm ci fails, ENOENT"],
    "jargon": [
        "Glucocorticoid receptor agonists in murine sepsis",
        "Lessee shall indemnify Lessor",
    ],
    "short": ["refund", "ok", "late again", "thanks!", "login", "no wifi", "cancel order", "5/5"],
    "no words": ["", "404", "😀", "\ud800"],
}
OTHERS = {
    "German": "Meine Karte ist immer noch nicht da, bitte schicken Sie mir eine neue.",
    "Dutch": "Mijn pas is nog steeds niet aangekomen, stuur mij graag een nieuwe.",
    "Spanish": "Mi tarjeta sigue sin llegar, por favor manden una nueva cuanto antes.",
    "Indonesian": "Kartu saya belum sampai juga, tolong kirim yang baru.",
    "Finnish": "Uusi korttini ei ole tullut, enkä pääse tililleni. Mitä teen?",
    "Turkish": "Kartım hâlâ gelmedi, lütfen bana yenisini yollayın.",
    "Vietnamese": "Thẻ của tôi vẫn chưa đến, xin hãy gửi cho tôi một thẻ mới.",
    "Russian": "Моя карта до сих пор не пришла, пришлите новую.",
    "Arabic": "لم تصلني بطاقتي بعد، أرجو إرسال بطاقة بديلة لعنواني.",
    "Hebrew": "הכרטיס שלי טרם הגיע, אנא שלחו כרטיס חלופי לכתובתי.",
    "Chinese": "我的银行卡还没有收到，请重新寄一张。",
    "Japanese": "カードがまだ届いていません。確認して、新しいものを送ってください。",
    "Korean": "제 카드가 아직 도착하지 않았습니다.",
    "Thai": "บัตรของฉันยังมาไม่ถึง",
}


@pytest.mark.parametrize("kind", ENGLISH)
def test_english_gets_e5(notes, kind):
    assert open_encoder("auto", ENGLISH[kind]) == PRESETS["e5"]
    assert "Chose the encoder e5" in notes.text


@pytest.mark.parametrize("language", OTHERS)
def test_another_language_gets_the_encoder_that_knows_it(notes, language):
    texts = [OTHERS[language]]
    chosen = open_encoder("auto", texts)
    assert if_it_knows(chosen, texts) == PRESETS["multilingual"]
    assert "Chose the encoder multilingual" in notes.text
    for name in ("e5", "minilm"):
        with pytest.warns(UserWarning, match='left out.*such as "multilingual"'):
            assert if_it_knows(open_encoder(name), texts) is None


def test_a_mixed_pool_gets_multilingual_in_any_order():
    english, spanish = ENGLISH["sentences"][:1], [OTHERS["Spanish"]]
    for pool in (english * 4000 + spanish * 1000, (english * 4 + spanish) * 1000):
        assert open_encoder("auto", pool) == PRESETS["multilingual"]
    assert open_encoder("auto", spanish * 20 + english * 980) == PRESETS["e5"]


def test_auto_needs_texts():
    with pytest.raises(InputError, match="needs texts to choose by"):
        open_encoder("auto").encode(["help"])


def test_a_script_that_multilingual_lacks_is_noticed():
    with pytest.warns(UserWarning, match="left out.*from the Hugging Face hub"):
        assert if_it_knows(open_encoder("multilingual"), ["ᎣᏏᏲ ᏙᎯᏧ ᏣᎳᎩ ᎦᏬᏂᎯᏍᏗ"]) is None


@pytest.mark.parametrize("name", ["e5", "multilingual", "minilm"])
def test_english_is_familiar_with_jargon_codes_and_emoji(name):
    encoder = open_encoder(name)
    jargon = ["The glucocorticoid receptor binds this immunoglobulin 😀😀😀 ref x7f3q9 0xdeadbeef"]
    assert encoder.unfamiliarity(ENGLISH["sentences"]) == 0
    assert encoder.unfamiliarity(jargon) < 0.2
    assert encoder.unfamiliarity([]) == encoder.unfamiliarity(["", "404 !", "\u0301"]) == 0
