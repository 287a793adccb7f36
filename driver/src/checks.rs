//! The value of `--checks`, whose `all` depends on the language.

use std::str::FromStr;

use rtl2x_abi::{Check, Checks};

use crate::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckChoice {
    all: bool,
    named: Checks,
}

impl CheckChoice {
    pub(crate) fn only(named: Checks) -> CheckChoice {
        CheckChoice { all: false, named }
    }

    pub(crate) fn in_language(self, language: &Language) -> Checks {
        language.usual_checks.iter().copied().filter(|_| self.all).chain(self.named.iter()).collect()
    }
}

impl FromStr for CheckChoice {
    type Err = String;

    fn from_str(list: &str) -> Result<CheckChoice, String> {
        let mut choice = CheckChoice::only(Checks::NONE);
        for name in list.split(',').map(str::trim).filter(|_| list != "none") {
            match Check::ALL.into_iter().find(|check| check.name() == name) {
                Some(check) => choice.named = choice.named.with(check),
                None if name == "all" => choice.all = true,
                None => {
                    let names = Check::ALL.map(Check::name).join(", ");
                    return Err(format!(
                        "it must be `none`, or some of these with commas between: all, {names}"
                    ));
                }
            }
        }
        Ok(choice)
    }
}
