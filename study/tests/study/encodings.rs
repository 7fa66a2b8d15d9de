//! Files in every encoding read like clean ones, and are written back as they were.

use crate::support::*;
use gactl_study::{
    Study,
    text::{self, Encoding},
};
use proptest::prelude::*;
use std::fs;

const ALL: [Encoding; 7] = [
    Encoding::Utf8,
    Encoding::Utf8Bom,
    Encoding::Utf16Le,
    Encoding::Utf16LeBom,
    Encoding::Utf16Be,
    Encoding::Utf16BeBom,
    Encoding::Windows1252,
];

#[test]
fn a_study_reads_the_same_in_every_encoding_and_line_end() {
    let dir = directory();
    let file = dir.path().join("study.toml");
    for encoding in ALL {
        let clean = FULL.replace("random", if encoding == Encoding::Windows1252 { "random" } else { "aléatoire" });
        for line_end in ["\n", "\r\n", "\r"] {
            fs::write(&file, encoding.encode(&clean.replace('\n', line_end)).unwrap()).unwrap();
            assert_eq!(Study::load(&file), Study::parse(&clean, dir.path()), "{encoding:?} {line_end:?}");
        }
    }
}

#[test]
fn a_value_whose_letters_depend_on_the_code_page_is_not_guessed() {
    let dir = directory();
    let file = dir.path().join("study.toml");
    for (from, line) in [("random", 14), ("deck.in", 4)] {
        fs::write(&file, Encoding::Windows1252.encode(&FULL.replace(from, "aléatoire")).unwrap()).unwrap();
        let error = Study::load(&file).unwrap_err();
        assert_eq!((error.line(), error.help()), (Some(line), "save the file as UTF-8"));
    }
}

#[test]
fn encodings_have_their_standard_bytes() {
    assert_eq!(Encoding::Utf8Bom.encode("é").unwrap(), b"\xEF\xBB\xBF\xC3\xA9");
    assert_eq!(Encoding::Utf16LeBom.encode("é").unwrap(), b"\xFF\xFE\xE9\0");
    assert_eq!(Encoding::Utf16Be.encode("é").unwrap(), b"\0\xE9");
    assert_eq!(Encoding::Windows1252.encode("é€").unwrap(), b"\xE9\x80");
}

#[test]
fn a_template_keeps_its_encoding_and_line_ends() {
    for encoding in ALL {
        let template = encoding.encode("20 °C\r\n{% for k in [1, 2] %}\r\n{{ k * x }}\r\n{% endfor %}\r\n").unwrap();
        let study = with_template(&template, "", "x = { min = 1, max = 3 }").unwrap();
        assert_eq!(rendered(&study), encoding.encode("20 °C\r\n2.0\r\n4.0\r\n").unwrap(), "{encoding:?}");
    }
}

#[test]
fn a_value_outside_the_templates_code_page_is_refused() {
    let error = with_template(b"\xB0 {{ x }}", "", "x = { choices = ['a', 'α'] }").unwrap_err();
    assert_says(&error, "`α` cannot be written");
}

#[test]
fn what_is_not_text_is_refused() {
    assert_says(&text::decode(b"PK\x03\x04\x14\0\0\0\x08\0word/document.xml").unwrap_err(), "not plain text");
    assert_says(&text::decode(b"\xFF\xFEa\0b").unwrap_err(), "cut short");
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn whatever_decodes_is_written_back_byte_for_byte(
        mark in prop::sample::select(vec![&b""[..], b"\xEF\xBB\xBF", b"\xFF\xFE", b"\xFE\xFF"]),
        body in prop::collection::vec(prop_oneof![1 => Just(0), 9 => any::<u8>()], 0..12),
    ) {
        let bytes = [mark, &body].concat();
        if let Ok(text) = text::decode(&bytes) {
            prop_assert_eq!(text.encoding.encode(&text.content).unwrap(), bytes);
        }
    }
}
