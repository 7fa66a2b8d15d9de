//! Headless Chromium, driven by the DevTools protocol over a pipe.

use crate::support::wait_until;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

/// Chromium reads descriptor 3 and writes 4. Its sandbox refuses root, and no name resolves, so it stays offline.
const LAUNCH: &str = r#"[ "$(id -u)" != 0 ] || sandbox=--no-sandbox
    exec timeout 600 chromium --headless $sandbox --disable-gpu --disable-dev-shm-usage --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync \
    --host-resolver-rules='MAP * ~NOTFOUND' --window-size=1300,2600 \
    --user-data-dir="$1" --remote-debugging-pipe about:blank 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

pub struct Browser {
    child: Child,
    answers: BufReader<ChildStdout>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub fn open(page: &Path) -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, "sh"]).arg(profile.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        let mut browser = Self { child, answers, session: None, calls: 0, events: Vec::new(), _profile: profile };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let mut attached = browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.session = Some(attached["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.events.clear();
        browser.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        browser.wait_for_page("location.protocol == 'file:'");
        browser
    }

    /// Waits until a page has loaded of which `condition` holds. A question that meets a reload gets an error.
    pub fn wait_for_page(&mut self, condition: &str) {
        let question = json!({ "expression": format!("document.readyState == 'complete' && {condition}") });
        wait_until(condition, || self.send("Runtime.evaluate", question.clone())["result"]["result"]["value"] == true);
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Value {
        let mut answer = self.send(method, parameters);
        assert!(answer["error"].is_null(), "{method}: {answer}");
        answer["result"].take()
    }

    fn send(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": parameters });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.child.stdin.as_mut().unwrap().write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let message = self.receive();
            if message["id"] == self.calls {
                return message;
            }
            self.events.push(message);
        }
    }

    fn receive(&mut self) -> Value {
        let mut message = Vec::new();
        self.answers.read_until(0, &mut message).unwrap();
        assert_eq!(message.pop(), Some(0), "Chromium has gone");
        serde_json::from_slice(&message).unwrap()
    }

    /// The value of a JavaScript expression, once the page has drawn what was due.
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let frames = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))";
        let expression = format!("{frames}.then(() => {expression})");
        let request = json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let mut answer = self.call("Runtime.evaluate", request);
        assert!(answer["exceptionDetails"].is_null(), "{answer}");
        answer["result"]["value"].take()
    }

    /// Of each element that a selector finds.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts = self
            .evaluate(&format!("[...document.querySelectorAll({})].map((own) => own.textContent)", json!(selector)));
        serde_json::from_value(texts).unwrap()
    }

    /// With the mouse, down the middle of an element, between two shares of its height.
    pub fn drag(&mut self, selector: &str, from: f64, to: f64) {
        let element = format!("document.querySelector({})", json!(selector));
        self.evaluate(&format!("{element}.scrollIntoView({{ block: 'center' }})"));
        let area = self.evaluate(&format!("{element}.getBoundingClientRect().toJSON()"));
        let [left, top, width, height] = ["x", "y", "width", "height"].map(|side| area[side].as_f64().unwrap());
        for (kind, share) in [("mouseMoved", from), ("mousePressed", from), ("mouseMoved", to), ("mouseReleased", to)] {
            let (x, y) = (left + width / 2.0, top + height * share);
            self.call(
                "Input.dispatchMouseEvent",
                json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 }),
            );
        }
    }

    pub fn click(&mut self, selector: &str) {
        self.drag(selector, 0.5, 0.5);
    }

    /// No exception, console message or dialog, and no request but for the page itself.
    #[track_caller]
    pub fn assert_quiet(&mut self) {
        self.evaluate("0");
        let is_complaint = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded" => true,
            "Page.javascriptDialogOpening" => true,
            "Network.requestWillBeSent" => {
                let address = event["params"]["request"]["url"].as_str().unwrap();
                !address.ends_with("/report.html") && !address.starts_with("data:")
            }
            _ => false,
        };
        assert_eq!(self.events.iter().filter(is_complaint).collect::<Vec<_>>(), [&Value::Null; 0]);
    }
}

impl Drop for Browser {
    /// Chromium exits when its pipe closes, which `wait` does first.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
