//! PEST template and instruction files.

use crate::support::{assert_says, fill, rendered, seeded, with_template};
use gactl_study::pest::{InstructionReader, Instructions};
use gactl_study::{Context, Point, Renderer};
use proptest::prelude::*;

/// The text of each observation, or the first error.
fn observe(instructions: &str, output: &str) -> Result<Vec<String>, String> {
    let instructions = Instructions::parse(&format!("pif @\n{instructions}")).map_err(|error| error.cause)?;
    let mut reader = InstructionReader::new(&instructions);
    output.lines().for_each(|line| reader.line(line));
    instructions.names().map(|name| Ok(reader.observation(name)?.text.clone())).collect()
}

#[test]
fn fields_are_filled_exactly_and_share_the_narrowest_text() {
    let filled = fill("PTF $\r\nA$x    $$ X        $ {{ kept }} $on$\r\n", "3.14159265358979").unwrap();
    assert_eq!(filled.replace(" 0\r", " 1\r"), "A3.14159     3.14159 {{ kept }}    1\r\n");
    assert_eq!(fill("ptf ~\r~x  ~|\r", "42").unwrap(), "   42|\r");
    assert_says(&fill("ptf\n~x  ~\n", "42").unwrap_err(), "`ptf` and one delimiter");
    assert_eq!(fill("ptf ~\n~x  ~|\n", "42").unwrap(), "   42|\n");
    assert_eq!(fill("ptf ~\n~x  ~|\n", "'ab'").unwrap(), "ab   |\n");
    assert_eq!(fill("ptf ~\n~x[1]~\n", "[1.5, 2.5]").unwrap(), "   2.5\n");
}

#[test]
fn a_faulty_template_is_refused_at_its_line() {
    for (template, value, words) in [
        ("ptf $\n\n$x$\n", "-1.5e-30", "does not fit in 3 columns"),
        ("ptf $\n\n$x$\n", "1234", "does not fit"),
        ("ptf $\n\n$ y $\n", "1", "no parameter `y`"),
        ("ptf $\n\ncosts 5$\n", "1", "does not close"),
    ] {
        let error = fill(template, value).unwrap_err();
        assert_says(&error, words);
        assert_eq!(error.line(), Some(3));
    }
}

#[test]
fn a_derived_parameter_can_fill_a_field() {
    let study =
        with_template(b"ptf $\n$twice $\n", "", "x = { min = 0, max = 3 }\ntwice = { expr = '2 * x' }").unwrap();
    let values = study.simulator.admit(study.space.values(&Point(vec![1.25])), &Context::default()).unwrap();
    assert_eq!(Renderer::new(&study).files(&values, &Context::default()).unwrap()[0].1, b"     2.5\n");
}

const REPORT: &str = "\
RUN 7
HEAD AT WELL A: 11.5 m
HEAD AT WELL B: 12.5 m
   1  2.5000-3.7500  19,20;21
FLUX=4.5D+02(in) x 8
";

#[test]
fn every_instruction_reads_what_the_format_says() {
    for (instructions, expected) in [
        ("l1 w !run!", vec!["7"]),
        ("@HEAD@ @B:@ !B!", vec!["12.5"]),
        ("@HEAD@ w w w w !a!\n@HEAD@ !dum! !dum! !DUM! !b!", vec!["11.5", "12.5"]),
        ("L4 [a]7:12 [b]13:19", vec!["2.5000", "-3.7500"]),
        ("l2 (a)19:20\nl1 t16 !b!", vec!["11.5", "12.5"]),
        ("l4 t20 !a! !b!@;@\n& !c!", vec!["19", "20", "21"]),
        ("@FLUX=@ !flux! @(@ @x@ !n!", vec!["4.5D+02", "8"]),
        ("l1 l3 !n!", vec!["1"]),
    ] {
        assert_eq!(observe(instructions, REPORT).unwrap(), expected, "{instructions}");
    }
}

#[test]
fn instructions_that_go_astray_say_where() {
    for (instructions, words) in [
        ("l1\n@TOTAL@ !a!", "instruction line 3 finds no `TOTAL` after line 1"),
        ("@FLUX@\n@RUN@ !a!", "finds no `RUN` after line 5"),
        ("@HEAD@ w @B:@ !b!", "instruction line 2 finds no `B:` in line 2, `HEAD AT WELL A: 11.5 m`"),
        ("l9 !a!", "goes past the end, which is line 5"),
        ("l1 w w !a!", "no further word"),
        ("l1 (a)30:40", "no value for `a`"),
        ("!a!", "must begin with a marker or a line advance"),
        ("l1 !a! !A!", "`a` is read twice"),
        ("l1 [a]9:3", "is not an instruction"),
        ("@HEAD !a!", "is not closed"),
    ] {
        assert_says(&observe(instructions, REPORT).unwrap_err(), words);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_recorded_value_is_the_written_one(value in -1e9..1e9_f64, scale in -20..20, columns in 9..26_usize) {
        let value = value * 10_f64.powi(scale);
        let template = format!("ptf $\n${:1$}$\n", "x", columns - 2);
        let range = format!("x = {{ min = {:e}, max = {:e} }}", value - value.abs(), value + value.abs());
        let study = with_template(template.as_bytes(), "", &range).unwrap();
        let text = String::from_utf8(rendered(&study)).unwrap();
        let recorded = study.space.values(&study.space.middle())["x"].as_f64().unwrap();
        prop_assert_eq!((text.len(), text.trim().parse()), (columns + 1, Ok(recorded)));
        prop_assert!((recorded / value - 1.0).abs() < 0.01);
    }

    #[test]
    fn fixed_semi_fixed_and_free_reads_agree(value in -1e5..1e5_f64, before in "[a-zé ]{0,9}", skipped in 0..5_usize) {
        let output = format!("{}{before:>10}{value:>14.3} end\n", "filler\n".repeat(skipped));
        for item in ["[a]11:24", "(a)23:24", "t10 !a!"] {
            prop_assert_eq!(observe(&format!("l{} {item}", skipped + 1), &output).unwrap(), [format!("{value:.3}")]);
        }
    }
}
