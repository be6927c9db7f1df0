//! The HTML report, in Chromium.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::programs::validate_pytest;
use crate::support::{Scratch, etalon, quoted, sh};

/// Chromium with one page, driven over its DevTools pipe.
struct Browser {
    child: Child,
    replies: BufReader<ChildStdout>,
    session: Value,
    requested_urls: Vec<Value>,
    calls: u32,
}

impl Browser {
    fn open(file: &str, scratch: &Scratch) -> Self {
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
            --disable-component-update --disable-sync --remote-debugging-pipe";
        let sandbox = if rustix::process::geteuid().is_root() { "--no-sandbox" } else { "" };
        let line = format!(
            "exec chromium {flags} {sandbox} --user-data-dir={} 3<&0 4>&1 >/dev/null 2>&1",
            scratch.path("chromium")
        );
        let mut child = Command::new("sh")
            .args(["-c", &line])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(child.stdout.take().unwrap());
        let mut browser =
            Self { child, replies, session: Value::Null, requested_urls: Vec::new(), calls: 0 };
        let target =
            browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        browser.session = browser.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }))["sessionId"].take();
        browser.call("Network.enable", json!({}));
        browser.call("Page.navigate", json!({ "url": format!("file://{file}") }));
        while browser.evaluate("location.protocol + document.readyState") != "file:complete" {}
        browser
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": params });
        if !self.session.is_null() {
            request["sessionId"] = self.session.clone();
        }
        write!(self.child.stdin.as_mut().unwrap(), "{request}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium has ended");
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == self.calls {
                return message["result"].take();
            } else if message["method"] == "Network.requestWillBeSent" {
                self.requested_urls.push(message["params"]["request"]["url"].take());
            }
        }
    }

    fn evaluate(&mut self, expression: &str) -> Value {
        self.call("Runtime.evaluate", json!({ "expression": expression, "returnByValue": true }))["result"]["value"].take()
    }

    fn set_width(&mut self, width: u32) {
        self.call(
            "Emulation.setDeviceMetricsOverride",
            json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false }),
        );
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // It shuts down when its pipe closes.
        drop(self.child.stdin.take());
        self.child.wait().unwrap();
    }
}

#[test]
fn the_page_shows_the_matrix_the_device_and_the_output_as_text() {
    const HOSTILE: &str = "</pre><script>document.title='owned'</script><img src=x><b>&amp;";
    let scratch = Scratch::new();
    let checker = quoted(&format!("echo PASS $ETALON_ONLY {}", quoted(HOSTILE)));
    let suite = "--preset phone --only 7.1.6/C-0-1 --only 7.1.2/C-1-1 --timeout 120";
    let report = etalon(&format!(
        "validate {suite} --json --report {} -- sh -c {checker}",
        scratch.path("")
    ))
    .exits(1)
    .json();
    let mut browser = Browser::open(&scratch.path("report.html"), &scratch);
    browser.set_width(1280);

    let row = "[...document.querySelectorAll('#matrix tr')].find(row => row.cells[0].innerText == '7.1.6/C-0-1')";
    assert_eq!(
        browser.evaluate(&format!("[...{row}.cells].slice(2, 5).map(cell => cell.innerText)")),
        json!(["4", "4", ""])
    );

    // A cell leads to its first case, which has 15 bits of colour.
    browser.evaluate(&format!(
        "{row}.cells[3].firstChild.click(); document.querySelector(':target').scrollIntoView()"
    ));
    let inside = |selector: &str, property: &str| {
        format!("document.querySelector(':target {selector}').{property}")
    };
    let missed = report["results"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["measure"]["value"] == 15.0)
        .unwrap();
    assert_eq!(browser.evaluate(&inside(".command", "textContent")), missed["reproduce"]);
    assert_eq!(
        browser.evaluate(&inside(".output", "textContent")),
        format!("PASS 7.1.6/C-0-1 {HOSTILE}")
    );
    assert_eq!(browser.evaluate("document.querySelectorAll('script, img, pre *').length"), 0);

    assert_eq!(browser.evaluate("document.querySelectorAll(':target figure').length"), 0);

    // Where the mistake is about the panel's size, that is drawn. The phone is 65 by 145 mm.
    let side = |name| format!("document.querySelector('.panel').getBoundingClientRect().{name}");
    let ratio =
        browser.evaluate(&format!("{} / {}", side("width"), side("height"))).as_f64().unwrap();
    assert!((ratio - 65.0 / 145.0).abs() < 0.01, "{ratio}");
    assert!(browser.evaluate("document.querySelectorAll('.claimed').length").as_u64() > Some(0));

    for width in [1280, 390] {
        browser.set_width(width);
        assert_eq!(
            browser.evaluate("document.documentElement.scrollWidth <= innerWidth"),
            true,
            "at {width} px"
        );
    }
    assert_eq!(browser.requested_urls, [json!(format!("file://{}", scratch.path("report.html")))]);
}

#[test]
fn the_plot_of_a_seeded_bug_opens_from_the_page() {
    let scratch = Scratch::new();
    let example = quoted(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/pytest-checker"));
    sh(&scratch, &format!("cp {example}/*.py .; sed -i 's/<= 0.05$/<= 0.5/' test_device.py"))
        .exits(0);
    let cases = etalon("cases --json --preset phone --only 7.3.1/C-1-6").json();
    let cases = cases["cases"].as_array().unwrap();
    let noisy = cases.iter().find(|case| case["truth"]["verdict"] == "fail").unwrap();
    let options = format!("--case {} --report out", noisy["case"].as_str().unwrap());
    let report = validate_pytest(&scratch.path(""), &options).exits(1).json();
    assert_eq!(report["summary"]["missed"], 1, "{report}");

    let mut browser = Browser::open(&scratch.path("out/report.html"), &scratch);
    browser.evaluate("[...document.links].find(link => link.innerText == 'noise.png').click()");
    let opened = "location.pathname.endsWith('noise.png') && document.readyState == 'complete'";
    assert!((0..100_000).any(|_| browser.evaluate(opened) == true));
    assert_eq!(browser.evaluate("document.images[0].naturalWidth"), 800);
}
