//! Downloads Debian's kernel and its source. It needs no root and leaves the system's apt state alone.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::error::{At, SetupError};
use super::runner::{Runner, ask};
use super::version::Version;
use super::workspace;

const BACKPORTS: &str = "trixie-backports";
/// Debian's earlier kernels have no virtio-snd.
const OLDEST_STOCK: &[u32] = &[6, 12];
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// Gives the path of a `linux-source` package whose signature apt has checked.
pub(super) fn download(runner: &mut Runner, work: &Path) -> Result<PathBuf, SetupError> {
    let package = work.join("linux-source.deb");
    if package.exists() {
        return Ok(package);
    }
    let downloaded = from_newest_suite(runner, work, Apt::download_source);
    let downloaded = downloaded.map_err(|error| SetupError::NoSource(error.to_string()))?;
    fs::rename(downloaded, &package).at(&package)?;
    Ok(package)
}

/// Gives the version of a kernel for x86-64, and the checked packages with it and its modules.
pub(super) fn download_stock_kernel(
    runner: &mut Runner,
    work: &Path,
) -> Result<(String, Vec<PathBuf>), SetupError> {
    from_newest_suite(runner, work, Apt::download_stock_kernel)
        .map_err(|error| SetupError::NoStockKernel(error.to_string()))
}

fn from_newest_suite<T>(
    runner: &mut Runner,
    work: &Path,
    get: impl Fn(&Apt, &mut Runner) -> Result<T, SetupError>,
) -> Result<T, SetupError> {
    let from = |source: Option<&str>, runner: &mut Runner| {
        let apt = Apt::new(work.join("apt"), source)?;
        runner.run("reading the package lists", &mut apt.command("apt-get", &["update"]))?;
        get(&apt, runner)
    };
    let from_backports = system_mirror().and_then(|mirror| {
        from(Some(&format!("deb [signed-by={KEYRING}] {mirror} {BACKPORTS} main\n")), runner)
    });
    from_backports.or_else(|error| {
        runner.say(&format!("{BACKPORTS} gave no kernel: {error}"));
        runner.say("trying the system's own suite");
        from(None, runner)
    })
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

/// The newest `linux-image-VERSION-amd64` of the plain flavour, as `VERSION-amd64`.
fn newest_release(names: &str) -> Option<&str> {
    let numbered = names.lines().filter_map(|name| {
        let release = name.strip_prefix("linux-image-")?;
        let (version, distribution) = release.strip_suffix("-amd64")?.split_once('+')?;
        let numbers: Vec<u32> =
            version.split('.').map(|it| it.parse().ok()).collect::<Option<_>>()?;
        (!distribution.contains('-') && numbers.as_slice() >= OLDEST_STOCK)
            .then_some((numbers, release))
    });
    numbered.max().map(|(_, release)| release)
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

    fn download_source(&self, runner: &mut Runner) -> Result<PathBuf, SetupError> {
        let names = ask(&mut self.command("apt-cache", &["pkgnames", "linux-source-"]))?;
        let name = newest_package(&names).ok_or_else(|| {
            apt_error("the mirror is out of reach or has no recent linux-source package".into())
        })?;
        Ok(self.download(runner, "downloading the kernel source", &[name])?.remove(0))
    }

    fn download_stock_kernel(
        &self,
        runner: &mut Runner,
    ) -> Result<(String, Vec<PathBuf>), SetupError> {
        let names = ask(&mut self.command("apt-cache", &["pkgnames", "linux-"]))?;
        let release = newest_release(&names).ok_or_else(|| {
            apt_error("the mirror is out of reach or has no recent linux-image package".into())
        })?;
        // Newer kernels come in several packages, older ones in the last of these alone.
        let parts =
            ["base", "binary", "modules", "image"].map(|it| format!("linux-{it}-{release}"));
        let offered =
            parts.iter().map(String::as_str).filter(|it| names.lines().any(|name| name == *it));
        let packages =
            self.download(runner, "downloading Debian's kernel", &offered.collect::<Vec<_>>())?;
        Ok((release.to_owned(), packages))
    }

    /// Gives a file for each name.
    fn download(
        &self,
        runner: &mut Runner,
        step: &'static str,
        names: &[&str],
    ) -> Result<Vec<PathBuf>, SetupError> {
        runner.say(&format!("found {}", names.join(", ")));
        let files = || {
            workspace::entries(&self.root).filter(|f| f.extension().is_some_and(|end| end == "deb"))
        };
        let bytes = || files().filter_map(|f| f.metadata().ok()).map(|m| m.len()).sum::<u64>();
        let mut download = self.command("apt-get", &[&["download"], names].concat());
        runner.run_reporting(step, &mut download, &|| format!("{} MB", bytes() / 1_000_000))?;
        Some(files().collect::<Vec<_>>())
            .filter(|files| files.len() == names.len())
            .ok_or_else(|| apt_error(format!("downloading {} left no file", names.join(", "))))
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

    #[test]
    fn the_stock_kernel_is_the_newest_of_the_plain_flavour() {
        let names = "linux-image-amd64\nlinux-image-6.12.99+deb12-amd64\n\
                     linux-image-6.12.121+deb12-amd64\nlinux-image-6.12.130+deb12-cloud-amd64\n\
                     linux-image-6.12.130+deb12-amd64-dbg\nlinux-image-6.1.0-40-amd64\n";
        assert_eq!(newest_release(names), Some("6.12.121+deb12-amd64"));
        assert_eq!(newest_release("linux-image-6.10.3+bpo-amd64\n"), None);
    }
}
