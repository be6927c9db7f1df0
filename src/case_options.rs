//! The option that names a case of a suite by its id.

use std::path::PathBuf;

use etalon_cdd::{Case, Catalogue, Rule};
use etalon_profile::{Profile, Setting};

use crate::args::{Overrides, Requirements};
use crate::failure::Failure;

/// A device that is a profile or a case.
#[derive(clap::Args)]
pub(crate) struct DeviceOrCase {
    /// A preset's name or a profile file.
    #[arg(required_unless_present = "case")]
    profile: Option<PathBuf>,
    /// The device and the requirement of this case, as a report names it.
    #[arg(long, value_name = "ID")]
    case: Option<String>,
    #[command(flatten)]
    overrides: Overrides,
}

impl DeviceOrCase {
    /// The device, and the requirements to ask about: those of `--only`, or else the case's own.
    pub(crate) fn load<'a>(
        &self,
        requirements: &Requirements,
        catalogue: &'a Catalogue,
    ) -> Result<(Profile, Vec<&'a Rule>), Failure> {
        let Some(id) = &self.case else {
            let profile =
                Profile::load(self.profile.clone().unwrap_or_default(), &self.overrides.set)?;
            return Ok((profile, requirements.select(catalogue)?));
        };
        let case = find(catalogue, id, &self.overrides.set)?;
        if let Some(other) = self.profile.as_ref().filter(|it| it.as_os_str() != &*case.base) {
            let (base, other) = (&case.base, other.display());
            return Err(Failure::usage(format!("this case is built on {base}, not on {other}")));
        }
        let own = [case.expected.id.clone()];
        let only = if requirements.only.is_empty() { &own[..] } else { &requirements.only };
        Ok((case.profile()?, catalogue.select(only)?))
    }
}

/// Makes the case again from its id. `overrides` are those that its suite had.
pub(crate) fn find(
    catalogue: &Catalogue,
    id: &str,
    overrides: &[Setting],
) -> Result<Case, Failure> {
    let parts = id.split_once('@').and_then(|(rule, rest)| Some((rule, rest.rsplit_once(':')?.0)));
    let Some((rule, base)) = parts else {
        return Err(Failure::usage(format!(
            "`{id}` is not a case's id, which reads REQUIREMENT@BASE:HASH; `etalon cases` lists them"
        )));
    };
    let rules = catalogue.select(&[rule.into()])?;
    if rules.is_empty() {
        return Err(Failure::usage(catalogue.notes_on(rule).join("; ")));
    }
    let alone = [base.to_owned()];
    let is_it = |case: &Case| case.is_called(id);
    let mut found =
        etalon_cdd::given_cases(catalogue, &rules, &alone, overrides)?.into_iter().find(is_it);
    // What cases a base gets depends on whether an earlier one has had them all.
    for earlier in ["", "phone", "tv", "watch", "automotive"] {
        let bases =
            Vec::from_iter([earlier, base].into_iter().filter(|it| !it.is_empty()).map(Into::into));
        found = found.or_else(|| {
            etalon_cdd::cases(catalogue, &rules, &bases, overrides).ok()?.into_iter().find(is_it)
        });
    }
    if let Some(case) = found.as_ref().filter(|it| !it.id.eq_ignore_ascii_case(id)) {
        tracing::warn!("{id} is now {}", case.id);
    }
    found.ok_or_else(|| {
        Failure::usage(format!(
            "CDD {} has no case {id}; give the --cdd and --set of its suite, or for a random case use \
             the command that its report gives",
            catalogue.edition()
        ))
    })
}
