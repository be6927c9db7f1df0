//! Downloads Debian's kernel source. It needs no root and leaves the system's apt state alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::error::{At, SetupError};
use super::runner::{Runner, ask};
use super::version::Version;
use super::workspace;

const BACKPORTS: &str = "trixie-backports";
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// Gives the path of a `linux-source` package whose signature apt has checked.
pub(super) fn download(runner: &mut Runner, work: &Path) -> Result<PathBuf, SetupError> {
    let package = work.join("linux-source.deb");
    if package.exists() {
        return Ok(package);
    }
    let from_backports = system_mirror().and_then(|mirror| {
        let source = format!("deb [signed-by={KEYRING}] {mirror} {BACKPORTS} main\n");
        Apt::new(work.join("apt"), Some(&source))?.download(runner)
    });
    let downloaded = from_backports.or_else(|error| {
        runner.say(&format!("{BACKPORTS} gave no kernel source: {error}"));
        runner.say("trying the system's own suite");
        Apt::new(work.join("apt"), None)?.download(runner)
    });
    let downloaded = downloaded.map_err(|error| SetupError::NoSource(error.to_string()))?;
    fs::rename(downloaded, &package).at(&package)?;
    Ok(package)
}

/// Works from the configured sources, so also where `apt-get update` was never run.
fn system_mirror() -> Result<String, SetupError> {
    let format = ["--format", "$(RELEASE) $(COMPONENT) $(REPO_URI)"];
    let targets =
        ask(Command::new("apt-get").args(["indextargets", "--no-release-info"]).args(format))?;
    let mirror = debian_mirror(&targets).map(str::to_owned);
    mirror.ok_or_else(|| apt_error("the system's sources name no Debian mirror".to_owned()))
}

/// Other vendors' repositories borrow Debian's suite names, but have no `-updates` suite.
fn debian_mirror(targets: &str) -> Option<&str> {
    const SUITES: [&str; 5] = ["bookworm", "trixie", "forky", "testing", "sid"];
    let candidates = targets.lines().filter_map(|line| {
        let (suite, uri) = line.split_once(" main ")?;
        let updates = suite.strip_suffix("-updates");
        let is_debian = SUITES.contains(&updates.unwrap_or(suite))
            || (suite.contains("stable") && uri.ends_with("/debian/"));
        is_debian.then_some((updates.is_none(), !uri.ends_with("/debian/"), uri))
    });
    candidates.min().map(|(.., uri)| uri)
}

fn newest_package(names: &str) -> Option<&str> {
    let version = |name: &str| Version::parse(name.strip_prefix("linux-source-")?);
    let usable = |name| Some((version(name).filter(|v| v.check().is_ok())?, name));
    names.lines().filter_map(usable).max().map(|(_, name)| name)
}

fn apt_error(reason: String) -> SetupError {
    SetupError::Io("apt".into(), std::io::Error::other(reason))
}

/// A private apt root.
struct Apt {
    root: PathBuf,
    options: Vec<String>,
}

impl Apt {
    /// Without a `source` line it reads the system's sources.
    fn new(root: PathBuf, source: Option<&str>) -> Result<Apt, SetupError> {
        let root = workspace::fresh(root)?;
        for folder in ["lists/partial", "cache/archives/partial"] {
            fs::create_dir_all(root.join(folder)).at(&root)?;
        }
        let write = |name, text: &str| fs::write(root.join(name), text).at(root.join(name));
        write("status", "")?;
        // The system's hooks act on the system's own lists and caches.
        let hooks = ["Pre-Invoke", "Post-Invoke", "Post-Invoke-Success"];
        write("apt.conf", &hooks.map(|hook| format!("#clear APT::Update::{hook};\n")).concat())?;
        let mut paths =
            vec![("State::lists", "lists"), ("State::status", "status"), ("Cache", "cache")];
        if let Some(source) = source {
            write("sources.list", source)?;
            paths.extend([("Etc::sourcelist", "sources.list"), ("Etc::sourceparts", "none")]);
        }
        let option = |(key, name): &(&str, &str)| format!("-oDir::{key}={}/{name}", root.display());
        Ok(Apt { options: paths.iter().map(option).collect(), root })
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.arg("-c").arg(self.root.join("apt.conf")).args(&self.options);
        command.args(["-oAcquire::Retries=3", "-oAcquire::Languages=none"]);
        command.args(arguments).current_dir(&self.root);
        command
    }

    fn download(&self, runner: &mut Runner) -> Result<PathBuf, SetupError> {
        runner.run("reading the package lists", &mut self.command("apt-get", &["update"]))?;
        let names = ask(&mut self.command("apt-cache", &["pkgnames", "linux-source-"]))?;
        let name = newest_package(&names).ok_or_else(|| {
            apt_error("the mirror is out of reach or has no recent linux-source package".into())
        })?;
        runner.say(&format!("found {name}"));
        let file = || {
            workspace::entries(&self.root).find(|f| f.extension().is_some_and(|end| end == "deb"))
        };
        let megabytes =
            || file().and_then(|f| f.metadata().ok()).map_or(0, |m| m.len() / 1_000_000);
        let mut download = self.command("apt-get", &["download", name]);
        let report = || format!("{} MB", megabytes());
        runner.run_reporting("downloading the kernel source", &mut download, &report)?;
        file().ok_or_else(|| apt_error(format!("downloading {name} left no file")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mirror_is_debians_and_not_a_vendors_or_the_security_archive() {
        let targets = "bookworm main http://a.example/debian/\n\
                       bookworm-security main http://b.example/debian-security/\n\
                       bookworm main http://c.example/mirror/\n\
                       bookworm-updates main http://c.example/mirror/\n";
        assert_eq!(debian_mirror(targets), Some("http://c.example/mirror/"));
        assert_eq!(debian_mirror("noble main http://d.example/ubuntu/\n"), None);
    }

    #[test]
    fn the_newest_package_is_chosen_by_number_and_never_one_too_old() {
        let names = "linux-source-6.19\nlinux-source-7.10\nlinux-source-7.9\nlinux-source-x\n";
        assert_eq!(newest_package(names), Some("linux-source-7.10"));
        assert_eq!(newest_package("linux-source-6.1\n"), None);
    }
}
