//! What a caller of the release could do with an event, whose kind was a word. It only has to compile.

use gactl_protocol::log::Event;

pub fn build() -> [Event; 2] {
    [Event { kind: "mine", simulator: None, evaluation: None, text: String::new() }, Event::new("mine", "text")]
}

pub fn compare(event: &Event) -> bool {
    event.kind == "dead" || ["lost", "failed"].contains(&event.kind)
}

pub fn rename(event: &mut Event) {
    event.kind = match event.kind {
        "dead" => "gone",
        other => other,
    };
}
