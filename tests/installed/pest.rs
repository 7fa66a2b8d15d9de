//! PEST's two formats, against pyemu. It reads the very files that gactl wrote and read.

use crate::examples::tool;
use crate::support::Project;
use serde_json::{Value, json};

const STUDY: &str = r#"
[simulator]
command = "python3 model.py"
link = ["model.py"]
templates = { "model.in" = "model.tpl" }
instructions = { "model.out" = "model.ins" }
keep = "all"

[parameters]
Recharge = { min = 1e-9, max = 1e3, scale = "log" }
storage = { min = -50, max = 50 }
depth = { min = 1, max = 9e5 }

[outputs]
head = { goal = "minimize" }
flux = {}
left = {}
right = {}
semi = {}
third = {}
comma = {}

[search]
population = 16
generations = 1
"#;

const TEMPLATE: &str =
    "ptf ~\nAQUIFER\n~recharge   ~~ STORAGE ~ fixed\nagain ~   recharge          ~ , ~depth                   ~\n";

/// The semi-fixed range starts before its number: pyemu, unlike the format, drops the digits to the left of it.
const INSTRUCTIONS: &str = "pif @\n@WELL B@ @HEAD =@ !head!\nl2 [left]1:12 [right]13:24\nl1 (semi)5:15\n\
    @FLUX@ w !dum! !flux!\nl1 w w !third!\n@CSV:@ !dum! @,@ !comma!\n";

const MODEL: &str = r#"
lines = open("model.in").read().splitlines()
a, b, c = float(lines[1][:13]), float(lines[1][13:23]), float(lines[2].split(",")[1])
open("model.out", "w").write(f"""WELL A HEAD = 0
WELL B  HEAD = {a + b!r} m

{-a:12.5E}{-abs(b):12.5E}
  x {c:14.3f} y
FLUX  7 {a * c:.8e}
one two {b!r}
CSV: 1.5,{c!r}
""")
"#;

const ORACLE: &str = r#"
import glob, json, pyemu
found = {}
for kept in glob.glob("run/kept/*"):
    outputs = pyemu.pst_utils.InstructionFile("model.ins").read_output_file(kept + "/model.out").obsval.to_dict()
    parameters = pyemu.pst_utils.try_read_input_file_with_tpl("model.tpl", kept + "/model.in").parval1.to_dict()
    pyemu.pst_utils.write_to_template(parameters, "model.tpl", "theirs.in")
    shapes = [[len(line) for line in open(name)] for name in ("theirs.in", kept + "/model.in")]
    found[kept.split("/")[-1].split(".")[0]] = dict(outputs=outputs, parameters=parameters, shapes=shapes)
print(json.dumps(found))
"#;

#[test]
fn pyemu_reads_the_recorded_parameters_and_the_same_observations() {
    let project = Project::with_study(STUDY);
    for (name, content) in [("model.tpl", TEMPLATE), ("model.ins", INSTRUCTIONS), ("model.py", MODEL)] {
        project.write(name, content);
    }
    project.gactl(&["run", "--workers", "2"]).exits(0);
    let printed = tool(&project, &["python3", "-c", ORACLE]);
    let (theirs, tuples): (Value, _) =
        (serde_json::from_str(printed.lines().last().unwrap()).unwrap(), project.tuples());
    assert_eq!(tuples.len(), 16);
    for tuple in tuples {
        let (theirs, given) = (&theirs[tuple["evaluation"].to_string()], &tuple["parameters"]);
        assert_eq!(theirs["outputs"], tuple["outputs"]);
        assert_eq!(
            theirs["parameters"],
            json!({ "recharge": given["Recharge"], "storage": given["storage"], "depth": given["depth"] })
        );
        assert_eq!(theirs["shapes"][0], theirs["shapes"][1]);
    }
}
