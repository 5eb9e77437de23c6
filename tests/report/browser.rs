//! A headless Chromium with one tab, driven through its DevTools protocol.

use std::net::{Ipv4Addr, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tungstenite::WebSocket;

use crate::support::has_program;

const PATIENCE: Duration = Duration::from_secs(120);
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --remote-debugging-port=0";

pub(super) struct Browser {
    socket: WebSocket<TcpStream>,
    session: Option<Value>,
    calls: u64,
    events: Vec<Value>,
    _process: Process,
}

struct Process {
    child: Child,
    profile: tempfile::TempDir,
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Process {
    fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut command = Command::new("chromium");
        command.args(FLAGS.split_whitespace()).arg(format!("--user-data-dir={}", profile.path().display()));
        // Chromium refuses to start as root with its sandbox on. A new folder's owner is the current user.
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::uid(&profile.path().metadata().unwrap()) == 0 {
            command.arg("--no-sandbox");
        }
        Self { child: command.arg("about:blank").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), profile }
    }

    /// Chromium writes its port and path to a file once it listens.
    fn connect(&mut self) -> WebSocket<TcpStream> {
        let start = Instant::now();
        loop {
            let address = std::fs::read_to_string(self.profile.path().join("DevToolsActivePort")).unwrap_or_default();
            if let [port, path] = address.lines().collect::<Vec<_>>()[..] {
                let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port.parse().unwrap())).unwrap();
                stream.set_read_timeout(Some(PATIENCE)).unwrap();
                return tungstenite::client(format!("ws://127.0.0.1:{port}{path}"), stream).unwrap().0;
            }
            assert!(self.child.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE, "Chromium did not start");
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Browser {
    /// None if there is no Chromium.
    pub(super) fn open(page: &Path) -> Option<Self> {
        let mut process = has_program("chromium").then(Process::start)?;
        let mut browser =
            Self { socket: process.connect(), session: None, calls: 0, events: Vec::new(), _process: process };
        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attached = browser.call("Target.attachToTarget", json!({ "targetId": tab["targetId"], "flatten": true }));
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Network", "Log", "Page", "Runtime"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.visit(page);
        Some(browser)
    }

    pub(super) fn visit(&mut self, page: &Path) {
        self.load("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
    }

    pub(super) fn go_back(&mut self) {
        let history = self.call("Page.getNavigationHistory", json!({}));
        let before = &history["entries"][history["currentIndex"].as_u64().unwrap() as usize - 1];
        self.load("Page.navigateToHistoryEntry", json!({ "entryId": before["id"] }));
    }

    /// Makes a call that leads to another page, and waits until that is shown.
    fn load(&mut self, method: &str, parameters: Value) {
        let before = self.events("Page.frameNavigated").len();
        self.call(method, parameters);
        while self.events("Page.frameNavigated").len() == before {
            let event = self.read();
            self.events.push(event);
        }
        self.evaluate("document.readyState == 'complete' || new Promise(done => addEventListener('load', done))");
        self.evaluate("new Promise(done => setTimeout(done))");
    }

    fn read(&mut self) -> Value {
        serde_json::from_slice(&self.socket.read().unwrap().into_data()).unwrap()
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": parameters });
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.socket.send(request.to_string().into()).unwrap();
        loop {
            let message = self.read();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].clone();
            }
            self.events.push(message);
        }
    }

    pub(super) fn evaluate(&mut self, script: &str) -> Value {
        let result =
            self.call("Runtime.evaluate", json!({ "expression": script, "returnByValue": true, "awaitPromise": true }));
        assert!(result["exceptionDetails"].is_null(), "{script}: {result}");
        result["result"]["value"].clone()
    }

    /// The text of each element that matches and is shown.
    pub(super) fn texts(&mut self, selector: &str) -> Vec<String> {
        let shown = format!("[...document.querySelectorAll({selector:?})].filter(one => one.checkVisibility())");
        serde_json::from_value(self.evaluate(&format!("{shown}.map(one => one.textContent)"))).unwrap()
    }

    pub(super) fn press_tab(&mut self) {
        self.call("Input.dispatchKeyEvent", json!({ "type": "keyDown", "key": "Tab", "windowsVirtualKeyCode": 9 }));
    }

    pub(super) fn press_enter(&mut self) {
        self.call(
            "Input.dispatchKeyEvent",
            json!({ "type": "keyDown", "key": "Enter", "windowsVirtualKeyCode": 13, "text": "\r" }),
        );
    }

    /// A key that only the page's script acts on.
    pub(super) fn press(&mut self, key: &str) {
        self.call("Input.dispatchKeyEvent", json!({ "type": "keyDown", "key": key }));
    }

    pub(super) fn click(&mut self, x: f64, y: f64) {
        for kind in ["mousePressed", "mouseReleased"] {
            self.call(
                "Input.dispatchMouseEvent",
                json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 }),
            );
        }
    }

    pub(super) fn tap(&mut self, x: f64, y: f64) {
        self.call("Emulation.setTouchEmulationEnabled", json!({ "enabled": true }));
        self.call("Input.dispatchTouchEvent", json!({ "type": "touchStart", "touchPoints": [{ "x": x, "y": y }] }));
        self.evaluate(
            "window.tapped = new Promise(done => addEventListener('click', () => done(), { once: true })); 0",
        );
        self.call("Input.dispatchTouchEvent", json!({ "type": "touchEnd", "touchPoints": [] }));
        self.evaluate("tapped");
        self.call("Emulation.setTouchEmulationEnabled", json!({ "enabled": false }));
    }

    pub(super) fn type_text(&mut self, text: &str) {
        self.call("Input.insertText", json!({ "text": text }));
    }

    pub(super) fn resize(&mut self, width: u32) {
        let metrics = json!({ "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    pub(super) fn prefer(&mut self, scheme: &str) {
        self.call(
            "Emulation.setEmulatedMedia",
            json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] }),
        );
    }

    /// The parameters of each event of this name so far.
    pub(super) fn events(&self, name: &str) -> Vec<&Value> {
        self.events.iter().filter(|event| event["method"] == name).map(|event| &event["params"]).collect()
    }
}

impl Drop for Browser {
    /// Lets it shut down its own helpers, which would otherwise go on writing to the profile as that is removed.
    fn drop(&mut self) {
        if self.socket.send(json!({ "id": 0, "method": "Browser.close" }).to_string().into()).is_ok() {
            while self.socket.read().is_ok() {}
        }
    }
}
