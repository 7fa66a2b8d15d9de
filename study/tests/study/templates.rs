//! Templates: what they print, and what is refused at load.

use crate::support::*;
use gactl_study::{Context, EvaluationId, Generation, Point, Renderer, Study};
use std::{fs, os::unix::fs::PermissionsExt, path::Path};

#[test]
fn values_are_written_in_full_and_as_programs_read_them() {
    for (value, text) in [
        ("0.30000000000000004", "0.30000000000000004"),
        ("1e-7", "1.0e-7"),
        ("2.0", "2.0"),
        ("6.02e23", "6.02e23"),
        ("-72", "-72"),
        ("true", "true"),
        ("'<a & b>'", "<a & b>"),
        ("[1e-7, 2, false]", "1.0e-7 2 false"),
    ] {
        assert_eq!(fill("{{ x }}\n", value).unwrap(), format!("{text}\n"));
    }
    assert_eq!(fill("{{ x | join(', ') }} {{ x[0] | string }}", "[true, 1e-7]").unwrap(), "true, 1.0e-7 true");
    assert_eq!(fill("{{ 'v' ~ x | string }}", "true").unwrap(), "vtrue");
    assert_eq!(fill("a{{ 'b' if on }}{{ x * 2 }}", "3").unwrap(), "a6");
}

#[test]
fn a_tag_alone_on_its_line_leaves_no_line_and_other_lines_keep_their_ends() {
    let template =
        "{{# note #}}\n  {% for k in x %}  \n  k={{ k }}{% if loop.last %}.{% endif %}\n  {% endfor %}\nend\n";
    assert_eq!(fill(template, "[1, 2]").unwrap(), "  k=1\n  k=2.\nend\n");
    assert_eq!(fill("{% raw %}\n {% keep %}\n{{ this }}\n{% endraw %}\n", "1").unwrap(), " {% keep %}\n{{ this }}\n");
}

#[test]
fn shell_syntax_is_not_a_comment() {
    assert_eq!(fill("echo ${#list[@]} {{ x }} ${a#}", "1").unwrap(), "echo ${#list[@]} 1 ${a#}");
}

#[test]
fn delimiters_can_be_changed() {
    for (delimiters, template) in [
        ("'<<', '>>'", "{{ {% <<% for k in [1] %>><<x>><<% endfor %>>"),
        ("'@', '@'", "{{ {% @x@"),
        ("'${', '}', '<%', '%>'", "{{ {% <% if x %>${x}<% endif %>"),
    ] {
        let settings = format!(", delimiters = [{delimiters}]");
        let study = with_template(template.as_bytes(), &settings, "x = { min = 1, max = 3 }").unwrap();
        assert_eq!(rendered(&study), b"{{ {% 2.0");
    }
    for delimiters in ["'<<'", "'', ''", "'<', '>', '<', '>'"] {
        assert_says(
            &with_template(b"", &format!(", delimiters = [{delimiters}]"), "x = { min = 1, max = 3 }").unwrap_err(),
            "closing mark",
        );
    }
}

#[test]
fn the_context_yields_to_a_parameter_of_the_same_name() {
    let context = Context { seed: 9, evaluation: EvaluationId(8), generation: Generation(7) };
    for (name, expected) in [("x", "9 8 7"), ("seed", "true 8 7")] {
        let template = b"{{ seed }} {{ evaluation }} {{ generation }}";
        let study = with_template(template, "", &format!("{name} = {{ type = 'bool' }}")).unwrap();
        let files = Renderer::new(&study).files(&study.space.values(&Point(vec![1.0])), &context).unwrap();
        assert_eq!(files, [("deck".into(), expected.into(), false)]);
    }
}

#[test]
fn a_template_and_its_run_bit_are_taken_at_load() {
    let dir = directory();
    let source = dir.path().join("deck.tpl");
    fs::set_permissions(&source, fs::Permissions::from_mode(0o755)).unwrap();
    let study = Study::parse(FULL, dir.path()).unwrap();
    fs::write(&source, "edited").unwrap();
    let files = Renderer::new(&study).files(&study.space.values(&study.space.middle()), &Context::default());
    assert_eq!(files.unwrap(), [("deck.in".into(), "title\nservers 255\n".into(), true)]);
}

#[test]
fn faults_are_shown_at_the_templates_own_line() {
    for (line, wanted) in [
        ("{{ sevrers }}", "did you mean `servers`?"),
        ("{% if false %}{{ sevrers }}{% endif %}", "did you mean `servers`?"),
        ("{{ servers:.3f }}", "format("),
        ("{% for k in %}", "syntax error"),
        ("{{ servers | nonsense }}", "nonsense"),
        ("{{ w[2] }}", "count from 0"),
        ("{{ servers / 0 }}", "gives inf"),
        ("{{ servers | format('I2') }}", "`500` does not fit in 2 columns"),
        ("{{ 2 * servers | format('%d') }}", "binds tightest"),
        ("{{ -servers ** 2 }}", "add parentheses"),
        ("{{ 1 + -w[0] ** 2 }}", "add parentheses"),
        ("{{ 2 ** (3) ** 2 }}", "add parentheses"),
        ("{% include 'other' %}", "cannot include"),
    ] {
        let template = format!("é\r\n  {{% if true %}}\r\n{line}\r\n{{% endif %}}\r\n");
        let parameters = "servers = { min = 1, max = 500, type = 'int' }\nw = { min = 0, max = 1, count = 2 }";
        let error = with_template(template.as_bytes(), "", parameters).unwrap_err();
        assert_says(&error, wanted);
        assert_says(&error, "deck.tpl:3:");
    }
}

#[test]
fn plain_powers_are_computed() {
    assert_eq!(fill("{{ 10 - x ** 2 }} {{ -(x ** 2) }} {{ (-x) ** 2 }} {{ 2.0 ** -1 }}", "3").unwrap(), "1 -9 9 0.5");
}

#[test]
fn arithmetic_that_fails_at_one_point_fails_only_there() {
    let study = with_template(b"{{ 1 / x }}", "", "x = { min = 0, max = 1 }").unwrap();
    assert_eq!(rendered(&study), b"2.0");
    let error = Renderer::new(&study).files(&study.space.values(&Point(vec![0.0])), &Context::default()).unwrap_err();
    assert_eq!((error.file(), error.line()), (Path::new("deck.tpl"), Some(1)));
}

#[test]
fn expansion_is_bounded() {
    let wide = format!("{{% for k in range(99999) %}}{}{{% endfor %}}", "wide".repeat(1_000));
    let slow = "{% for i in range(99999) %}{% for k in range(99999) %}{% endfor %}{% endfor %}";
    let long = format!("{{{{ x{} }}}}", " + x".repeat(50_000));
    let branching = format!("{{% if on %}}{}{{% endif %}}", "{% elif on %}".repeat(50_000));
    let recursive = "{% macro again() %}{{ again() }}{% endmacro %}{{ again() }}";
    for (template, wanted) in [
        (&wide[..], "64MiB"),
        (slow, "steps"),
        (&long, "more parts"),
        (&branching, "more parts"),
        (recursive, "recurs"),
    ] {
        assert_says(&fill(template, "1").unwrap_err(), wanted);
    }
}

#[test]
fn a_template_that_builds_too_much_is_refused_however_it_builds_it() {
    let repeated = |first: &str, next: &str| {
        format!("{{% set ns = namespace(v={first}) %}}{{% for i in range(200) %}}{next}{{% endfor %}}")
    };
    let large = "{% set s = 'x' * 1000000 %}";
    let many_names: String = (0..300).map(|number| format!("{{% set s{number} = s ~ x %}}")).collect();
    for template in [
        repeated("'ab'", "{% set ns.v = ns.v ~ ns.v %}"),
        repeated("'ab'", "{% set ns.v = ns.v + ns.v %}"),
        repeated("'ab'", "{% set ns.v = ns.v * 2 %}"),
        repeated("['x' * 9999]", "{% set ns.v = ns.v + ns.v %}"),
        repeated("'x' * 9999", "{% set ns.v = [ns.v, ns.v] %}"),
        repeated("'x' * 9999", "{% set ns.v = {'a': ns.v, 'b': ns.v} %}"),
        repeated("'x' * 9999", "{% set ns.v = ns.v | replace('x', 'x' * 9999) %}"),
        format!("{large}{many_names}"),
        format!("{large}{{% set t %}}{{% for i in range(999) %}}{{{{ s }}}}{{% endfor %}}{{% endset %}}"),
        format!(
            "{{% macro m() %}}{{% for i in range(99999) %}}{}{{% endfor %}}{{% endmacro %}}{{{{ m() | length }}}}",
            "x".repeat(99_999)
        ),
        format!("{large}{{{{ range(99999) | join(s) | length }}}}"),
        format!("{large}{{{{ range(99999) | format(s ~ '%d') | length }}}}").replace("1000000", "100000"),
        "{{ ('x' * 99999999999) | length }}".to_owned(),
        "{{ ([1] * 99999999999 ~ '') | length }}".to_owned(),
        "{{ ([] * 999999999999999) | list }}".to_owned(),
        "{{ 'a\\nb' | indent(99999999999) }}".to_owned(),
        "{{ 'a\\nb' | indent(width=99999999999) }}".to_owned(),
        "{{ (['a\\nb'] * 999) | map('indent', 9999999) | length }}".to_owned(),
        "{{ [1] | batch(99999999999, 0) }}".to_owned(),
        "{{ [1] | slice(99999999999) }}".to_owned(),
        "{{ ('x' * 50000000) | list | length }}".to_owned(),
    ] {
        let error = fill(&template, "1").expect_err(&template[..template.len().min(200)]);
        assert_says(&error, "limit of 256MiB");
    }
    for template in [repeated("1", "{% set ns.v = [ns.v] %}"), repeated("1", "{% set ns.v = ns %}")] {
        assert_says(&fill(&template, "1").unwrap_err(), "nests lists deeper");
    }
}

#[test]
fn text_that_a_template_builds_and_lets_go_does_not_add_up() {
    // The loop makes 800 MB in all, and holds 400 kB at a time.
    let growing =
        "{% set ns = namespace(v='') %}{% for i in range(4000) %}{% set ns.v = ns.v ~ 'x' * 100 %}{% endfor %}";
    assert_eq!(fill(&format!("{growing}{{{{ ns.v | length }}}}"), "1").unwrap(), "400000");
}

#[test]
fn counting_memory_changes_nothing_that_a_template_writes() {
    for (template, written) in [
        ("{{ 2 * 3 }} {{ -x * 2 * x }} {{ 2 ** 3 * 2 }} {{ '-' * 3 }} {{ [1, 2] * 2 }}", "6 -8 16 --- 1 2 1 2"),
        ("{{ x > 1 and x * 2 or 0 }} {{ 1 < x * 2 < 5 }} {{ x * 2 if x > 5 else x * 3 }}", "4 true 6"),
        ("{% macro m(a, b=2 * 2) %}{{ a * b }}{{ caller() }}{% endmacro %}{% call m(x) %}!{% endcall %}", "8!"),
        ("{% for v in [1, [2, 3]] recursive %}{{ v if v is number else '(' ~ loop(v) ~ ')' }}{% endfor %}", "1(23)"),
        ("{% for v in range(5) if v * 2 > 9 %}{{ v }}{% else %}none{% endfor %}", "none"),
        ("{% block b %}{{ x * 2 }}{% endblock %}{{ self.b() }}", "44"),
        ("{{ range(*[1, 3]) | list }} {{ 'a,b' | split(',') | map('upper') | join('+') }}", "1 2 A+B"),
        ("{% filter replace('a', 'bb') | indent(width=1, first=true) %}a{% endfilter %}", " bb"),
    ] {
        assert_eq!(fill(template, "2").unwrap(), written, "{template}");
    }
    let error = fill("{{ x * 2 * 3 }}\n{{ x * x }} {{ x | nope }}", "2").unwrap_err().to_string();
    assert_says(&error, "2 | {{ x * x }} {{ x | nope }}\n  |                    ^^^^\n");
}

#[test]
fn expressions_and_branches_up_to_the_limit_work() {
    assert_eq!(fill(&format!("{{{{ x{} }}}}", " + x".repeat(98)), "1").unwrap(), "99");
    let branching = format!("{{% if on %}}{}{{% else %}}last{{% endif %}}", "{% elif on %}".repeat(198));
    assert_eq!(fill(&branching, "1").unwrap(), "last");
}
