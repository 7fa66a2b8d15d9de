//! No study or template, however damaged, causes a panic: it is usable, or it gets a message with a next step.

use crate::support::*;
use gactl_study::{ChromosomeMap, Study, StudyError};
use proptest::{prelude::*, sample::Index};

const TEMPLATE: &str = "é {{# note #}}\r\n {% for w in weights %}\n{{ w | format('%9.2e') }}{{ (2 ** w) | width(8) }}\n\
                        {% endfor %}\n{% if weights[0] > 0 %}{{ seed | format('E12.4') }}{% endif %}{{ weights | join(',') }}";

/// Separated by spaces.
const FRAGMENTS: &str = "\" ' ''' [ ] [[ { } {{ }} {% %} = , . # \\ \n \r \t \0 - ** | ( ) é “ \u{a0} \u{feff} 𝄞 0 9 e9 \
                         e-320 e299 99999999999999999999 nan true 1979-05-27 step=1, count=2, bits=52, scale='log',";

/// Where, how many characters to remove, and what to insert.
type Edit = (Index, usize, Option<&'static str>);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let fragment = prop::option::of(prop::sample::select(FRAGMENTS.split(' ').collect::<Vec<_>>()));
    prop::collection::vec((any::<Index>(), prop_oneof![4 => 0..2_usize, 1 => 0..40_usize], fragment), 1..4)
}

fn mangle(text: &str, edits: &[Edit]) -> String {
    let mut letters: Vec<_> = text.chars().collect();
    for (place, removed, inserted) in edits {
        let start = place.index(letters.len() + 1);
        letters.splice(start..letters.len().min(start + removed), inserted.unwrap_or_default().chars());
    }
    letters.into_iter().collect()
}

fn assert_usable_or_explained(outcome: Result<Study, StudyError>) {
    match outcome {
        Ok(study) => {
            let map = ChromosomeMap::new(&study.space);
            for bit in [false, true] {
                let point = map.decode(&vec![bit; map.total_bits()]);
                assert_eq!(study.space.point(&study.space.values(&point)).as_ref(), Ok(&point));
            }
            assert_eq!(serde_json::from_str::<Study>(&serde_json::to_string(&study).unwrap()).unwrap(), study);
        }
        Err(error) => {
            assert_says(&error, "help: ");
            assert!(!error.cause().is_empty() && !error.help().is_empty());
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_mangled_study_is_usable_or_explained(edits in edits()) {
        assert_usable_or_explained(Study::parse(&mangle(FULL, &edits), directory().path()));
    }

    #[test]
    fn a_mangled_template_is_usable_or_explained(edits in edits()) {
        let template = mangle(TEMPLATE, &edits);
        assert_usable_or_explained(with_template(template.as_bytes(), "", "weights = { min = -1, max = 1, count = 2 }"));
    }
}
