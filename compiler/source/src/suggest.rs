//! Guesses at what the writer meant.

use crate::{Diagnostic, Span};

/// Longer names are not compared, since the cost grows with the square of the length.
const LONGEST_COMPARED: usize = 64;

/// The known name that `wrong` is most likely a slip for. The order of `known` does not matter.
pub fn closest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if wrong.len() > LONGEST_COMPARED {
        return None;
    }
    let allowed = (wrong.len() / 3).min(3);
    let folded = fold(wrong);
    known
        .into_iter()
        .filter(|name| *name != wrong && name.len().abs_diff(wrong.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&folded, &fold(name)), name))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, name)| name)
}

/// Makes alike the characters that a typist or a scanner confuses.
fn fold(name: &str) -> String {
    name.to_ascii_uppercase().replace('0', "O").replace('1', "I")
}

/// The error for a character that `language` does not have, with the cure where one is known.
pub fn stray_character(span: Span, character: char, language: &str) -> Diagnostic {
    let code = u32::from(character);
    let plain = |name: &str, cure: &str| {
        Diagnostic::error(span, format!("{name} (U+{code:04X}) is not a character of {language}"))
            .help(format!("a word processor may have put it here: {cure}"))
    };
    match character {
        '\u{201c}' | '\u{201d}' | '\u{201e}' => plain("a curly quote", "type a plain `\"`"),
        '\u{2018}' | '\u{2019}' | '\u{b4}' => plain("a curly quote", "type a plain `'`"),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => plain("a long dash", "type a plain `-`"),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => plain("a no-break space", "type a plain space"),
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{feff}' => plain("an invisible character", "delete it"),
        '\u{d7}' => plain("a multiplication sign", "type `*`"),
        '\u{2264}' => plain("`\u{2264}`", "type `<=`"),
        '\u{2265}' => plain("`\u{2265}`", "type `>=`"),
        char::REPLACEMENT_CHARACTER => Diagnostic::error(span, "this character could not be read")
            .help("the file is damaged here, or a tape's parity is wrong: type the character again"),
        _ if character.is_control() => {
            Diagnostic::error(span, format!("control character {code} is not a character of {language}"))
        }
        _ => Diagnostic::error(span, format!("`{character}` is not a character of {language}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_close_names_are_suggested() {
        let known = ["COUNT", "TOTAL", "I", "IO"];
        assert_eq!(closest("CONUT", known), Some("COUNT"));
        assert_eq!(closest("T0TA", known), Some("TOTAL"));
        assert_eq!(closest("I0", known), Some("IO"));
        assert_eq!(closest("J", known), None);
        assert_eq!(closest("FLOW", known), None);
    }
}
